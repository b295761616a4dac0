"""Number types and compilation: wide floats, arbitrary precision and numba.

The recurrences in `spectral/strings/` and `spectral/sturm.py` take any `Number` of kinds.py. So one
source runs on rationals, flint floats and numpy arrays, and numba compiles it for each layout of
layouts.py:

wide
    A float64 mantissa and a 64-bit exponent, without branches. It serves the M_k.
loose
    The same, but a sum keeps its exponent while it can, which the processor predicts. It serves
    one inversion.
double
    A mantissa of two float64, for close eigenvalues.
lanes
    16 wide or double numbers, or 32 plain floats, with one eigenvalue or one time in each.

Lanes are LLVM vectors, which it splits to suit the processor. Keep their number a power of two,
since LLVM aborts on some other sizes. With AVX2 these widths are within 7 % of the best, so every
processor has the same. Only the sum of wide floats has two forms, which agree to the bit: without
AVX-512 it orders its terms first, since a maximum of 64-bit integers is dear there.
`scripts/benchmark --avx2` tries AVX2 code on any x86-64 machine.

The right-hand sides for peakons are plain loops, which `dynamics/peaked/rates.py` runs in Python
for a short problem and compiles for a long one. The Taylor recurrences work on whole arrays. Their
inner sums are marked `compiled.as_loops`, so compiled code runs a loop in the place of each.

One recurrence has a second copy, since no number type could match its speed.
`spectral/strings/cubic_local.py` runs the cubic inverse in bare float64. It stops wherever float64
would not do, and the first copy goes on from there. A test compares the two.

Kernels are cached beside the source, or else in the user's cache or NUMBA_CACHE_DIR. With nowhere
to write, each process compiles its own. Each signature and processor has its own files and a
checksum, so processes can fill the cache together, and a damaged kernel is built again.
NUMBA_DISABLE_JIT does not apply, because Python cannot compute with the layouts. To debug a
recurrence, take 128 solitons or fewer.
"""
