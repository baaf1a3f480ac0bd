"""The times past t_obs: the paper's linear prediction, and the best estimate with its band."""
