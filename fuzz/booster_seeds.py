"""Small models in the formats of XGBoost, LightGBM and CatBoost."""

XGBOOST = """{"learner": {"attributes": {"best_iteration": "0"},
"feature_names": ["age", "job"], "feature_types": ["int", "c"],
"gradient_booster": {"name": "gbtree", "model": {
"cats": {"enc": [{"offsets": [], "values": []}, {"offsets": [0, 1, 2], "values": [97, 98]}]},
"gbtree_model_param": {"num_parallel_tree": "1"}, "tree_info": [0], "trees": [{
"left_children": [1, 3, -1, -1, -1], "right_children": [2, 4, -1, -1, -1],
"split_indices": [0, 1, 0, 0, 0], "split_conditions": [30, 0, 0.5, -0.5, 0.25],
"default_left": [1, 0, 0, 0, 0], "split_type": [0, 1, 0, 0, 0], "categories": [1],
"categories_nodes": [1], "categories_segments": [0], "categories_sizes": [1],
"tree_param": {"size_leaf_vector": "1"}}]}},
"learner_model_param": {"base_score": "[5E-1]", "num_feature": "2", "num_target": "1"},
"objective": {"name": "binary:logistic"}}, "version": [3, 2, 0]}"""
_DART_OF_VECTORS = """{"learner": {"gradient_booster": {"name": "dart", "weight_drop": [0.5],
"gbtree": {"model": {"tree_info": [0], "iteration_indptr": [0, 1], "trees": [{
"left_children": [1, -1, -1], "right_children": [2, 0, 1], "split_indices": [0, 0, 0],
"split_conditions": [1.5, 0, 0], "default_left": [0, 0, 0], "leaf_weights": [1, 0, 0, 0, 0, 2],
"tree_param": {"size_leaf_vector": "3"}}]}}},
"learner_model_param": {"base_score": "[0,1E-1,0]", "num_feature": "1", "num_class": "3"},
"objective": {"name": "multi:softprob"}}, "version": [3, 2, 0]}"""
LIGHTGBM = """tree
version=v4
num_class=1
num_tree_per_iteration=1
max_feature_idx=1
objective=binary sigmoid:1
feature_names=age job
feature_infos=[18:90] -1:0:1
tree_sizes=200 40

Tree=0
num_leaves=3
num_cat=1
split_feature=0 1
threshold=29.5 0
decision_type=4 1
left_child=1 -1
right_child=-2 -3
leaf_value=0.25 0.5 -0.5
cat_boundaries=0 1
cat_threshold=2
is_linear=0

Tree=1
num_leaves=1
leaf_value=0.125

end of trees

parameters:
[categorical_feature: 1]
end of parameters

pandas_categorical:[["a", "b"]]
"""
_CATBOOST = """{"features_info": {"float_features": [{"feature_id": "age",
"flat_feature_index": 0, "has_nans": true, "nan_value_treatment": "AsTrue"}]},
"model_info": {"params": {"loss_function": {"type": "%s"}}, %s}, %s}"""
_SPLIT = '{"border": 29.5, "float_feature_index": 0, "split_type": "FloatFeature"}'
CATBOOST = _CATBOOST % (
    "Logloss",
    '"binclass_probability_threshold": "0.4"',
    f'"oblivious_trees": [{{"leaf_values": [-1, 1], "splits": [{_SPLIT}]}}], '
    '"scale_and_bias": [0.5, [0]]',
)
_NESTED = _CATBOOST % (
    "MultiClass",
    '"class_params": {"class_names": ["u", "v"], "class_to_label": [0, 1]}',
    f'"trees": [{{"left": {{"value": [1, 0]}}, "right": {{"value": [0, 1]}}, "split": {_SPLIT}}}], '
    '"scale_and_bias": [1, [0.5, 0]]',
)
BOOSTERS = [XGBOOST, _DART_OF_VECTORS, LIGHTGBM, CATBOOST, _NESTED]
