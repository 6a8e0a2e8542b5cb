"""Tables of numbers from the literature."""

import numpy as np

from gpuhalftone.operations.filters import Filter, to_fixed_point
from gpuhalftone.operations.halftoning import Table

# Lee's figure of the mask is not to hand. This reconstruction keeps what the text gives: 4x4, high
# and low values in a checkerboard, and 9 at (3, 3) whether that counts from 0 or from 1.
HYBRID_MASK = """
    9 2 7 4
    3 7 1 8
    8 4 9 2
    1 6 3 9
"""

# After Damera-Venkata and Evans. A row is the receiving plane, and a column the sending one.
VECTOR_MATRICES = (
    ((0.5580, 0, 0.0520), (0, 0.4799, 0), (0, 0, 0.2756)),  # right
    ((0.3436, 0, 0.0464), (0, 0.2238, 0), (0, 0, 0)),  # down and left
    ((0, 0, 0), (0.0486, 0.2477, 0), (0.0653, 0, 0.6591)),  # down
    ((0, 0, 0), (0, 0, 0), (0, 0, 0)),  # down and right
)

# Ostromoukhov's key levels: the weights forward, down and back, and down.
OSTROMOUKHOV_FILTER = Filter.parse(". * 1; 1 1 .")
OSTROMOUKHOV_KEYS = {
    0: (13, 0, 5), 1: (13, 0, 5), 2: (21, 0, 10), 3: (7, 0, 4), 4: (8, 0, 5),
    10: (7, 3, 3), 22: (3, 2, 1), 36: (5, 3, 3), 64: (1, 1, 0), 72: (5, 7, 1),
    77: (4, 1, 1), 85: (4, 1, 1), 95: (5, 3, 2), 107: (5, 3, 2), 127: (4, 1, 1),
}  # fmt: skip


def ostromoukhov_weights() -> Table:
    keys = np.array(list(OSTROMOUKHOV_KEYS.values()))
    levels = np.minimum(np.arange(256), np.arange(256)[::-1])
    taps = [np.interp(levels, list(OSTROMOUKHOV_KEYS), tap) for tap in keys.T / keys.sum(1)]
    return to_fixed_point(np.column_stack(taps))


# Knuth's, and Mese and Vaidyanathan's two.
CLASS_MATRICES = {
    "knuth": """
     34  48  40  32  29  15  23  31
     42  58  56  53  21   5   7  10
     50  62  61  45  13   1   2  18
     38  46  54  37  25  17   9  26
     28  14  22  30  35  49  41  33
     20   4   6  11  43  59  57  52
     12   0   3  19  51  63  60  44
     24  16   8  27  39  47  55  36
    """,
    "mese-8": """
     47  31  51  24  27  45   5  21
     37  63  53  11  22   4   1  33
     61   0  57  16  26  29  46   8
     20  14   9  62  18  41  38   6
     17  13  25  15  55  48  52  58
      3   7   2  32  30  34  56  60
     28  40  36  39  49  43  35  10
     54  23  50  12  42  59  44  19
    """,
    "mese-16": """
    207   0  13  17  28  55  18 102  81  97  74 144 149 169 170 172
      3   6  23  36  56  50  65  87 145 130 137 158 182 184 195 221
      7  14  24  37  67  69  86   5 106 152 150 165 183 192 224   1
     15  26  43  53  51 101 115 131 139 136 166 119 208 223 226   4
     22  39  52  71  84 103 164 135 157 173 113 190 222 225 227  16
     40  85  72  83 104 117 167 133 168 180 200 219 231 228  12  21
     47 120  54 105 123 132 146 176 179 202 220 230 245   2  20  41
     76  73 127 109 138 134 178 181 206 196 229 244 246  19  42  49
     80  99 112 147 142 171 177 203 218 232 243 248 247  33  48  68
    108 107 140 143 185 163 204 217 233 242 249 255  44  45  70  79
    110 141  88  75 175 205 214 234 241 250 254  38  46  77 116 100
    111 148 160 174 201 215 235 240 251 252 253  61  62  93  94 125
    151 159 189 199 197 216 236 239  25  31  60  82  92  95 124 114
    156 188 191 209 213 237 238  29  32  59  64  91 118  78 128 155
    187 194 198 212   9  10  30  35  58  63  90  96 122 129 154 161
    193 210 211   8  11  27  34  57  66  89  98 121 126 153 162 186
    """,
}
