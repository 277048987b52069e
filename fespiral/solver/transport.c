/* Substeps on the fine cells; see transport.py. A node whose size is 0 is not fine: it keeps its
   rate. `u` is the field at the start of a substep, and `ahead` the guess for its middle. */
#define NODES int nodes, const int *places, const double *sizes
#define OWN double *u, double *ahead, double *rate, double *speed, double *total

/* The CFL condition of a substep: a node's speed is kept within `limit` times its size. */
double begin(NODES, const double *whole_u, const double *whole_rate, const double *whole_speed, OWN,
             double step, double limit)
{
    for (int k = 0; k < nodes; k++) {
        const int n = places[k];
        u[k] = whole_u[n], rate[k] = whole_rate[n], total[k] = 0;
        speed[k] = MAX(-limit * sizes[k], MIN(whole_speed[n], limit * sizes[k]));
        ahead[k] = u[k] + step / 2 * rate[k];
    }
    return 0;
}

double carry(NODES, const double *psi, OWN, double step)
{
    SIMD for (int k = 0; k < nodes; k++) {
        const double change = step * (sizes[k] > 0 ? speed[k] * psi[k] : rate[k]);
        u[k] += change;
        ahead[k] = u[k] + change / 2;
        total[k] += psi[k];
    }
    return 0;
}

double finish(NODES, const double *total, double *psi, double count)
{
    for (int k = 0; k < nodes; k++)
        if (sizes[k] > 0)
            psi[places[k]] = total[k] / count;
    return 0;
}
