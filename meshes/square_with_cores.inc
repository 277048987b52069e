// Included by the .geo files beside it, which set the constants and the lists of centers.

// The outer boundary.
Point(1) = {-half_width, -half_width, 0};
Point(2) = {half_width, -half_width, 0};
Point(3) = {half_width, half_width, 0};
Point(4) = {-half_width, half_width, 0};
For k In {1:4}
  Line(k) = {k, k % 4 + 1};
EndFor
Curve Loop(1) = {1:4};
loops[] = {1};

// A hole at each center, from four arcs, since Gmsh's arcs must span less than 180 degrees.
hubs[] = {};
rims[] = {};
For j In {0:#center_x[] - 1}
  hub = 10 * (j + 1);
  Point(hub) = {center_x[j], center_y[j], 0};
  For k In {1:4}
    Point(hub + k) = {
      center_x[j] + core_radius * Cos(k * Pi / 2), center_y[j] + core_radius * Sin(k * Pi / 2), 0
    };
  EndFor
  For k In {1:4}
    Circle(hub + k) = {hub + k, hub, hub + k % 4 + 1};
  EndFor
  Curve Loop(hub) = {hub + 1:hub + 4};
  loops[] += hub;
  hubs[] += hub;
  rims[] += {hub + 1:hub + 4};
EndFor
Plane Surface(1) = {loops[]};

// The cell size is min(size, core_size + grading * distance from the nearest core).
Field[1] = Distance;
Field[1].PointsList = {hubs[]};
Field[2] = Threshold;
Field[2].InField = 1;
Field[2].DistMin = core_radius;
Field[2].SizeMin = core_size;
Field[2].DistMax = core_radius + (size - core_size) / grading;
Field[2].SizeMax = size;
Background Field = 2;
Mesh.MeshSizeExtendFromBoundary = 0;
Mesh.MeshSizeFromPoints = 0;
Mesh.MinimumCirclePoints = 12;

Physical Surface("face") = {1};
Physical Curve("outer") = {1:4};
Physical Curve("cores") = {rims[]};
