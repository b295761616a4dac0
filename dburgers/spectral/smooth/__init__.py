"""The spectral problem for smooth data (docs/strings.md).

string       the coefficients of the string on panels, from m or from u alone
transfer     its transfer matrices as series in z, and the solutions that they carry
conserved    A(z), the trace and the M_k, which need no roots
modes        the eigenvalues, with none missed, and their residues and eigenfunctions
spectrum     the first modes with their errors; `forward` makes them
shapes       the eigenfunctions as lines to draw
"""
