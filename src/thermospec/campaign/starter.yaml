# A thermospec campaign. `thermospec run` computes it into results/; `thermospec status` shows its progress.
# A list makes a grid over that key. Whatever has been computed once is reused.
studies:
  heisenberg:                          # any name; the figures go to results/studies/heisenberg/
    model:
      name: spin_chain                 # spin_ladder, fermion_chain, hubbard_chain, bose_hubbard_chain,
      Jxy: 1                           # or the import path of your own TeNPy model
      Jz: 1
      h: 0
    correlator: {A: Sz, B: Sz}         # <A_x(t) B_0>; also form: commutator or anticommutator
    beta: [1, 2]                       # inverse temperature
    dt: 0.25                           # spacing of the time samples
    t_obs: 5                           # last computed time: longer is sharper, and exponentially dearer
    k: [pi/2, 3*pi/4, pi]              # momenta of the line shapes; maps cover the whole zone

    # By default you get the best estimate, with an error band. For plain linear prediction:
    # p: 5
    # epsilon: 1e-7
    # robustness: {epsilon: 10, p: 1.5}

    # Other keys:
    # omega: {min: -2, max: 4, points: 601}
    # broadening: 0.1                  # resolution, for lines that never decay
    # cutoff: [1e-8, 1e-10]            # a grid over cutoff or dt also draws a convergence figure
    # length: 32                       # an open chain instead of the infinite one
    # budget: {seconds: 3600}          # end early, with the t_obs reached by then
    # cases:                           # values that belong together
    #   - {beta: 1, t_obs: 5}
    #   - {beta: 4, t_obs: 7, model: {h: 0.5}}
