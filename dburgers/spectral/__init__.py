"""The forward and inverse spectral problems of the cubic and the ordinary string.

The mathematics is in docs/spectral.md, and the choice of arithmetic in docs/precision.md.

    forward, inverse     the two maps, which choose a precision and check it
    certified            both maps in ball arithmetic
    spectrum, data       spectral data; `given` reads them from a user
    string, roots        eigenvalues in 53 or 106 bits, and in any number of bits
    inversion            one run of the inverse recurrence
    sturm, strings/      the recurrences, for any kind of number; `kernels` compiles them
    smooth/              the same problem for a smooth load, on panels
    ends/                how linear solitons and peakons become a string
"""
