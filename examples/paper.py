"""The running example of Huang et al., "Efficient explanations for knowledge compilation
languages" (2021). paper.nnf holds the same circuit as a file."""

import gdfxp

x1, x2, x3, x4 = gdfxp.Circuit.variables(4)
circuit = ((x1 & x4) | (~x1 & x4)) & (x3 | (~x3 & x2))
print("models:", circuit.model_count(), "of 16")

explainer = gdfxp.Explainer(gdfxp.GDF.from_circuit(circuit))
row = [0, 0, 0, 0]
print("one AXp:", explainer.axp(row).features)
print("one CXp:", explainer.cxp(row).features)
for explanation in explainer.enumerate(row, method="marco"):
    print(f"  {explanation.kind}: {explanation}")
print("SAT calls:", explainer.sat_calls)
