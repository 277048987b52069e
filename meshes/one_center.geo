// The paper's square with one core at the origin, graded as fespiral grades the triangle demo.
// Open it in Gmsh, where the constants appear under Parameters, or name it as [domain] file.
DefineConstant[
  half_width = {1.5, Name "Parameters/half width"},
  core_radius = {0.002, Name "Parameters/core radius"},
  core_size = {0.0014, Name "Parameters/cell size at the core"},
  grading = {0.07, Name "Parameters/growth of the cell size with distance"},
  size = {0.03, Name "Parameters/largest cell size"}
];
center_x[] = {0};
center_y[] = {0};
Include "square_with_cores.inc";
