package format

// A gmshType is a kind of element. It has no nodes if it is unknown.
type gmshType struct {
	shape shape
	nodes uint16
}

// gmshTypes has the complete and the incomplete Lagrange elements of every order.
var gmshTypes = [...]gmshType{
	15: {point, 1},

	1: {segment, 2}, 8: {segment, 3}, 26: {segment, 4}, 27: {segment, 5}, 28: {segment, 6},
	62: {segment, 7}, 63: {segment, 8}, 64: {segment, 9}, 65: {segment, 10}, 66: {segment, 11},

	2: {triangle, 3}, 9: {triangle, 6}, 21: {triangle, 10}, 23: {triangle, 15}, 25: {triangle, 21},
	42: {triangle, 28}, 43: {triangle, 36}, 44: {triangle, 45}, 45: {triangle, 55}, 46: {triangle, 66},
	20: {triangle, 9}, 22: {triangle, 12}, 24: {triangle, 15}, 52: {triangle, 18}, 53: {triangle, 21},
	54: {triangle, 24}, 55: {triangle, 27}, 56: {triangle, 30},

	3: {quadrilateral, 4}, 10: {quadrilateral, 9}, 36: {quadrilateral, 16}, 37: {quadrilateral, 25}, 38: {quadrilateral, 36},
	47: {quadrilateral, 49}, 48: {quadrilateral, 64}, 49: {quadrilateral, 81}, 50: {quadrilateral, 100}, 51: {quadrilateral, 121},
	16: {quadrilateral, 8}, 39: {quadrilateral, 12}, 40: {quadrilateral, 16}, 41: {quadrilateral, 20}, 57: {quadrilateral, 24},
	58: {quadrilateral, 28}, 59: {quadrilateral, 32}, 60: {quadrilateral, 36}, 61: {quadrilateral, 40},

	4: {tetrahedron, 4}, 11: {tetrahedron, 10}, 29: {tetrahedron, 20}, 30: {tetrahedron, 35}, 31: {tetrahedron, 56},
	71: {tetrahedron, 84}, 72: {tetrahedron, 120}, 73: {tetrahedron, 165}, 74: {tetrahedron, 220}, 75: {tetrahedron, 286},
	137: {tetrahedron, 16}, 32: {tetrahedron, 22}, 33: {tetrahedron, 28}, 79: {tetrahedron, 34}, 80: {tetrahedron, 40},
	81: {tetrahedron, 46}, 82: {tetrahedron, 52}, 83: {tetrahedron, 58},

	7: {pyramid, 5}, 14: {pyramid, 14}, 118: {pyramid, 30}, 119: {pyramid, 55}, 120: {pyramid, 91},
	121: {pyramid, 140}, 122: {pyramid, 204}, 123: {pyramid, 285}, 124: {pyramid, 385},
	19: {pyramid, 13}, 125: {pyramid, 21}, 126: {pyramid, 29}, 127: {pyramid, 37}, 128: {pyramid, 45},
	129: {pyramid, 53}, 130: {pyramid, 61}, 131: {pyramid, 69},

	6: {prism, 6}, 13: {prism, 18}, 90: {prism, 40}, 91: {prism, 75}, 106: {prism, 126},
	107: {prism, 196}, 108: {prism, 288}, 109: {prism, 405}, 110: {prism, 550},
	18: {prism, 15}, 111: {prism, 24}, 112: {prism, 33}, 113: {prism, 42}, 114: {prism, 51},
	115: {prism, 60}, 116: {prism, 69}, 117: {prism, 78},

	5: {hexahedron, 8}, 12: {hexahedron, 27}, 92: {hexahedron, 64}, 93: {hexahedron, 125}, 94: {hexahedron, 216},
	95: {hexahedron, 343}, 96: {hexahedron, 512}, 97: {hexahedron, 729}, 98: {hexahedron, 1000},
	17: {hexahedron, 20}, 99: {hexahedron, 32}, 100: {hexahedron, 44}, 101: {hexahedron, 56}, 102: {hexahedron, 68},
	103: {hexahedron, 80}, 104: {hexahedron, 92}, 105: {hexahedron, 104},
}
