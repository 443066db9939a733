#ifndef STATS_H
#define STATS_H

#include "series.h"

double mean(const struct series *series);
double deviation(const struct series *series);

#endif
