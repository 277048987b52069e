/* What all kernels share. native.py puts this text in front of each C file. */
#include <math.h>
#include <string.h>

#define MAX(a, b) ((a) > (b) ? (a) : (b))
#define MIN(a, b) ((a) < (b) ? (a) : (b))
#define SIMD _Pragma("omp simd")

/* Cells are taken in blocks: gather their nodal values, compute in SIMD lanes, scatter. */
#define BLOCK 64

/* Space.layout, and the rows of Space.geometry. */
#define LAYOUT int nodes, int cells, const int *triangles, const double *geometry
#define AREA(c) geometry[c]
#define HAT_X(corner, c) geometry[(2L * (corner) - 1) * cells + (c)]
#define HAT_Y(corner, c) geometry[2L * (corner) * cells + (c)]
#define THETA_RISE(corner, c) geometry[(4L + (corner)) * cells + (c)]
