"""The searches behind `diff`: by SAT for two models of circuits, and else box by box."""
