// The paper's square with cores at (-x, -y) and (x, y). Its pairs are:
//   square-pair      x = 0.7, y = 0        pentagon-pair    x = 1,   y = -0.4
//   cystine-spirals  x = 0.1, y = 0        pentagon-merger  x = 0.2, y = -1
// For another, edit the constants, or run: gmsh -2 -setnumber x 1 -setnumber y -0.4 two_centers.geo
DefineConstant[
  x = {0.7, Name "Parameters/x of the second center"},
  y = {0, Name "Parameters/y of the second center"},
  half_width = {1.5, Name "Parameters/half width"},
  core_radius = {0.002, Name "Parameters/core radius"},
  core_size = {0.0014, Name "Parameters/cell size at a core"},
  grading = {0.07, Name "Parameters/growth of the cell size with distance"},
  size = {0.03, Name "Parameters/largest cell size"}
];
center_x[] = {-x, x};
center_y[] = {-y, y};
Include "square_with_cores.inc";
