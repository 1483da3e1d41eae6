# A made-up overlay.
name: rebate
schemes: [graded]
option: {kind: put, strike: 4500, barrier: {kind: down-and-out, level: 3800, rebate: 50}}
