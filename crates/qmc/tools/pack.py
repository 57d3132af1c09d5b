"""Packs Joe and Kuo's new-joe-kuo-6.21201, read from standard input, into data/joe-kuo.bin.

The output is a stream of bits, least significant first. Each dimension from the second
has its degree s (5 bits), the inner coefficients of its polynomial (s - 1 bits), and for
k = 1..s the odd number m_k without its last bit (k - 1 bits).
"""

import sys
from pathlib import Path


def main() -> None:
    """Writes the packed file."""
    bits: list[int] = []
    for line in sys.stdin.readlines()[1:]:
        _, degree, inner, *initial = map(int, line.split())
        fields = [(degree, 5), (inner, degree - 1)]
        fields += [(m >> 1, k) for k, m in enumerate(initial)]
        bits += [value >> i & 1 for value, width in fields for i in range(width)]
    packed = bytes(
        sum(bit << i for i, bit in enumerate(bits[at : at + 8]))
        for at in range(0, len(bits), 8)
    )
    (Path(__file__).parent.parent / "data" / "joe-kuo.bin").write_bytes(packed)


if __name__ == "__main__":
    main()
