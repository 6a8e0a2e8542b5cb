ONE = 2040


def tones(values, full):
    return [[(2 * value * ONE + full) // (2 * full) for value in row] for row in values]


def mix(key, value):
    h = (key + (value + 1) * 0x9E3779B9) % 2**32
    h = (h ^ h >> 16) * 0x7FEB352D % 2**32
    h = (h ^ h >> 15) * 0x846CA68B % 2**32
    return h ^ h >> 16


def mix16(key, column):
    h = (column + key) * 0x88B5 % 2**16
    h = (h ^ h >> 8 ^ key >> 16) * 0xDB2D % 2**16
    return h ^ h >> 9


def plane_seed(seed, plane):
    return mix(mix(seed % 2**32, seed >> 32), plane)


def pixels(image):
    return [(y, x) for y in range(len(image)) for x in range(len(image[0]))]


def as_rows(image, white):
    return [[(y, x) in white for x in range(len(image[0]))] for y in range(len(image))]
