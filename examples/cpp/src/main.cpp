// Prints the tenth harmonic number, exactly.
#include <cstdio>

#include "sum.hpp"

int main() {
    Fraction total = sum(10, [](int i) { return Fraction(1, i); });
    std::printf("%ld/%ld\n", total.numerator(), total.denominator());
}
