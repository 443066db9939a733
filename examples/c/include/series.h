#ifndef SERIES_H
#define SERIES_H

#include <stddef.h>

/* A growing array of numbers. Start with {0}. */
struct series {
    double *values;
    size_t count;
    size_t capacity;
};

/* Returns 0 if memory has run out. */
int series_append(struct series *series, double value);
void series_free(struct series *series);

#endif
