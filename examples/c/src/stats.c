#include "stats.h"

#include <math.h>

double mean(const struct series *series) {
    double sum = 0;
    for (size_t i = 0; i < series->count; i++) sum += series->values[i];
    return sum / series->count;
}

double deviation(const struct series *series) {
    double centre = mean(series), sum = 0;
    for (size_t i = 0; i < series->count; i++) sum += pow(series->values[i] - centre, 2);
    return sqrt(sum / series->count);
}
