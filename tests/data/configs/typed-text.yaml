# A made-up overlay.
name: typed-text
schemes: [cnab]
paper:
  title: "Crank–Nicolson for SVCJ — a “fair” test of Itô’s 100% rule & R_1 #2"
  author: "Łódź, Plzeň, Győr, İzmir, Москва"
  abstract: "Options cost $5 and $10. The error is $10^{-8}$, with λ = 0.2 ± 0.1 and 161 × 81 nodes."
