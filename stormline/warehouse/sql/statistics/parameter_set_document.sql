SELECT document FROM parameter_sets WHERE parameter_set_id = $parameter_set_id;
