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
    accuracy: 0.02                     # error bands below 2% of each line's peak; sets dt, t_obs and cutoff
    broadening: 0.3                    # resolution, as a full width: sharper is dearer, and may be left out
    k: [pi/2, 3*pi/4, pi]              # momenta of the line shapes; maps cover the whole zone

    # Other keys:
    # omega: {min: -2, max: 4, points: 601}
    # budget: {seconds: 3600}          # end early, with what is reached by then; the default is 600
    # cases:                           # values that belong together
    #   - {beta: 1}
    #   - {beta: 4, model: {h: 0.5}}

    # In place of `accuracy`, you can choose the settings yourself:
    # dt: 0.25                         # spacing of the time samples
    # t_obs: 5                         # last computed time
    # cutoff: [1e-8, 1e-10]            # a grid over cutoff or dt also draws a convergence figure
    # length: 32                       # an open chain instead of the infinite one

# For a compound in meV and kelvin: thermospec init --example kcuf3. For a fit: --example made_up.
