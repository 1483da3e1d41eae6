# A double knock-out call with monthly fixings and a rebate, on a share that pays cash dividends.
name: dated
model:
  cash_dividends: [[0.2, 1.0], [0.45, 1.0]]
option:
  kind: call
  barrier:
    kind: double-knock-out
    level: [80, 130]
    rebate: 1
    monitoring_times: [0.0833, 0.1667, 0.25, 0.3333, 0.4167, 0.5]
schemes: [graded]
sweep:
  parameter: vol_of_vol
  values: [0.1, 0.25, 0.5, 0.75]
  size: [200, 48, 16]
