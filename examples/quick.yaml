# A first look, in under a minute: thermospec run examples/quick.yaml
studies:
  quick:
    model: {name: spin_chain}
    correlator: {A: Sz, B: Sz}
    beta: [1, 2]
    dt: 0.25
    t_obs: 5
    cutoff: 1e-9
    k: [pi/2, pi]
    method: [best, linear_prediction]      # the estimate with its band, beside the paper's method
