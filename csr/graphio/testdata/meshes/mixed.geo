// A hexahedron, two prisms beside it, and pyramids and tetrahedra on top. The other files come from
//   for f in msh22 msh41; do gmsh mixed.geo -3 -format $f -o $f.msh; gmsh mixed.geo -3 -format $f -order 2 -bin -o $f-order2-bin.msh; done
Point(1) = {0, 0, 0, 9};
Extrude {1, 0, 0} { Point{1}; Layers{1}; }
square[] = Extrude {0, 1, 0} { Line{1}; Layers{1}; Recombine; };
halves[] = Extrude {0, -1, 0} { Line{1}; Layers{1}; };
cube[] = Extrude {0, 0, 1} { Surface{square[1]}; Layers{1}; Recombine; };
Extrude {0, 0, 1} { Surface{halves[1]}; Layers{1}; Recombine; }
Extrude {0, 0, 1} { Surface{cube[0]}; }
