# A start from spectral data, which the inverse problem turns into a string.
name: From spectral data

# 'dburgers invert --exact' prints the masses: 1/103, 1728/2369 and 6/23.
spectrum:
  eigenvalues: [1, 2]   # positive and distinct
  residues: [-1, -1]    # negative
  M: 1                  # the total mass
  M_plus: 0             # the sum of m_k x_k, which places the string

time: {start: 0, end: 5}
