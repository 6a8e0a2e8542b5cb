"""The five papers that the package implements. `gpuhalftone methods` cites each at its methods."""

FUNG = (
    'Yik-Hing Fung, Ka-Chun Lui and Yuk-Hee Chan, "Low-complexity high-performance multiscale '
    'error diffusion technique for digital halftoning", Journal of Electronic Imaging 16(1), '
    "013010, 2007"
)
KATSAVOUNIDIS = (
    'Ioannis Katsavounidis and C.-C. Jay Kuo, "A Multiscale Error-Diffusion Technique for Digital '
    'Halftoning", USC-SIPI Report 265, University of Southern California, 1994'
)
LEE = (
    'JunHak Lee, Takahiko Horiuchi, Ryoichi Saito and Hiroaki Kotera, "Digital Color Image '
    'Halftone: Hybrid Error Diffusion Using the Mask Perturbation and Quality Verification", '
    "Journal of Imaging Science and Technology 51(5), 391-401, 2007"
)
SHARMA = (
    'Deepak Sharma, Deepti Sharma and Vikas Sindhu, "An Approach to Digital Halftone Processing '
    'Using Error Diffusion in Forward and Backward Direction" (our copy names no venue or year)'
)
WU = (
    'Chai Wah Wu, Mikel Stanich, Hong Li, Yue Qiao and Larry Ernst, "Fast Error Diffusion and '
    'Digital Halftoning Algorithms Using Look-Up Tables", IBM Research Report RC23708, 2005'
)
