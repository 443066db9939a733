/* Prints the mean and the standard deviation of its arguments. */
#include <stdio.h>
#include <stdlib.h>

#include "stats.h"

int main(int argc, char **argv) {
    struct series series = {0};
    for (int i = 1; i < argc; i++)
        if (!series_append(&series, atof(argv[i]))) return 1;
    printf("mean %g, deviation %g\n", mean(&series), deviation(&series));
    series_free(&series);
    return 0;
}
