# A fit to measured data: the spin-3/2 chain CsVCl3 at 20 K, on HRC at J-PARC.
# The map is Taro Nakajima's (MIT licence). Save problem1/Ei102_fine.txt from
# github.com/taro-nakajima/NMschool_2021_handson_HRC_day3, commit 7ff9d14, beside this file.
samples:
  CsVCl3:
    model: {name: spin_chain, spin: 3/2}
    ion: V2+
    spacing: 3.013 Å                       # c = 6.026 Å holds two ions
    accuracy: 0.06                         # a cold spin 3/2 is costly
    measurements:
      map:
        kind: neutron
        temperature: 20 K
        file: Ei102_fine.txt
        columns: [L, E, intensity, error]
        ions_per_cell: 2
        resolution: {0 meV: 7.5 meV, 77 meV: 5 meV}
        momentum_resolution: {L: 0.065}    # the width of the nuclear peak (0 0 2) in the same map
        incident_energy: 102 meV
        angle: 83 deg                      # not documented: inferred from the edges of the map
        background: energy                 # phonons
        range: {L: [0.4, 1.9], E: [25 meV, 88 meV]}     # the first zone, above the strongest phonons
        masks:
          # a bright streak, and the beam's halo along the left edge
          - polygon: [[1.38, 20 meV], [1.26, 50 meV], [1.04, 90 meV], [1.13, 90 meV], [1.35, 50 meV], [1.48, 20 meV]]
          - polygon: [[0.3, 20 meV], [0.47, 20 meV], [0.57, 55 meV], [0.8, 90 meV], [0.3, 90 meV]]
    fit: {J: [17 meV, 24 meV]}
