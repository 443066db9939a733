#include "series.h"

#include <stdlib.h>

int series_append(struct series *series, double value) {
    if (series->count == series->capacity) {
        size_t capacity = 2 * series->capacity + 8;
        double *values = realloc(series->values, capacity * sizeof *values);
        if (!values) return 0;
        series->values = values;
        series->capacity = capacity;
    }
    series->values[series->count++] = value;
    return 1;
}

void series_free(struct series *series) {
    free(series->values);
    *series = (struct series){0};
}
