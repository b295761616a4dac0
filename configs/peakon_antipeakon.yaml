# A Camassa–Holm peakon and antipeakon: their masses blow up, and they come out again.
name: Peakon and antipeakon
equation: camassa-holm

# 0 is the conservative solution. With 1 the pair goes on as one peakon, whose mass is their sum.
dissipation: 0

solitons:
  x: [-6, 3]
  m: [2, -1]

time: {start: 0, end: 7}
