/* What all kernels share. native.py puts this text in front of each C file. */
#include <math.h>
#include <string.h>

#define MAX(a, b) ((a) > (b) ? (a) : (b))
#define MIN(a, b) ((a) < (b) ? (a) : (b))
#define SIMD _Pragma("omp simd")

/* Space.layout, and the rows of Space.geometry. */
#define LAYOUT int nodes, int cells, const int *triangles, const double *geometry
#define AREA(c) geometry[c]
#define HAT_X(corner, c) geometry[(2L * (corner) - 1) * cells + (c)]
#define HAT_Y(corner, c) geometry[2L * (corner) * cells + (c)]
#define THETA_RISE(corner, c) geometry[(4L + (corner)) * cells + (c)]

/* A vector of GCC and Clang, with a value for each of LANES cells. It fills one SIMD register, and
   + - * / act on all lanes. */
#if defined(__AVX512F__)
#define LANES 8
#elif defined(__AVX__)
#define LANES 4
#else
#define LANES 2
#endif
typedef double Lanes __attribute__((vector_size(8 * LANES)));
typedef long long Mask __attribute__((vector_size(8 * LANES)));
#define INLINE static inline __attribute__((always_inline))
#define EACH_LANE _Pragma("GCC unroll 8") for (int k = 0; k < LANES; k++)
#define EACH_CORNER _Pragma("GCC unroll 3") for (int i = 0; i < 3; i++)
#define ZERO ((Lanes){0})
#define WHERE(condition, a, b) ((Lanes)(((condition) & (Mask)(a)) | (~(condition) & (Mask)(b))))

INLINE Lanes larger(Lanes a, Lanes b) { return WHERE(a > b, a, b); }
INLINE Lanes smaller(Lanes a, Lanes b) { return WHERE(a < b, a, b); }

INLINE Lanes length(Lanes x, Lanes y)
{
    Lanes result = x * x + y * y;
    EACH_LANE result[k] = sqrt(result[k]);
    return result;
}

/* The first `size` values in as many lanes; the last value fills the rest. */
INLINE Lanes read_lanes(const double *values, int size)
{
    Lanes result;
    __builtin_prefetch(values + 64); /* the processor loses track of so many rows by itself */
    if (size == LANES)
        memcpy(&result, values, sizeof result);
    else
        EACH_LANE result[k] = values[MIN(k, size - 1)];
    return result;
}

INLINE void write_lanes(double *values, int size, Lanes lanes)
{
    memcpy(values, &lanes, size * sizeof(double));
}

/* Likewise values[stride * node] at one corner of the triangles `t`. */
INLINE Lanes at_corner(const double *values, long stride, const int *t, int corner, int size)
{
    Lanes result;
    EACH_LANE result[k] = values[stride * t[3 * MIN(k, size - 1) + corner]];
    return result;
}

/* Calls function(first, size, ...) for all cells, LANES at a time. The two calls let the compiler
   make a fast version for full lanes. */
#define IN_LANES(function, ...)                          \
    do {                                                 \
        int first = 0;                                   \
        for (; first + LANES <= cells; first += LANES)   \
            function(first, LANES, __VA_ARGS__);         \
        if (first < cells)                               \
            function(first, cells - first, __VA_ARGS__); \
    } while (0)

/* The geometry of `size` cells from `first` on. `hat` is the gradient of a corner's hat function,
   and `theta` the rise of theta from corner 0. */
typedef struct {
    Lanes area, hat_x[3], hat_y[3], theta[3];
} Cells;

INLINE Cells read_cells(int first, int size, int cells, const double *geometry)
{
    Cells c = {.area = read_lanes(&AREA(first), size)};
    for (int i = 1; i < 3; i++) {
        c.hat_x[i] = read_lanes(&HAT_X(i, first), size);
        c.hat_y[i] = read_lanes(&HAT_Y(i, first), size);
        c.theta[i] = read_lanes(&THETA_RISE(i, first), size);
    }
    c.hat_x[0] = -c.hat_x[1] - c.hat_x[2], c.hat_y[0] = -c.hat_y[1] - c.hat_y[2];
    return c;
}

/* The gradient (x, y) of u - theta in those cells, whose corners are `t`. */
INLINE void gradient(const Cells *c, const int *t, int size, const double *u, Lanes *x, Lanes *y)
{
    const Lanes base = at_corner(u, 1, t, 0, size);
    const Lanes rise_1 = at_corner(u, 1, t, 1, size) - base - c->theta[1];
    const Lanes rise_2 = at_corner(u, 1, t, 2, size) - base - c->theta[2];
    *x = rise_1 * c->hat_x[1] + rise_2 * c->hat_x[2];
    *y = rise_1 * c->hat_y[1] + rise_2 * c->hat_y[2];
}
