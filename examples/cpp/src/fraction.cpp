#include "fraction.hpp"

#include <numeric>

Fraction::Fraction(long numerator, long denominator) {
    long divisor = std::gcd(numerator, denominator);
    numerator_ = numerator / divisor;
    denominator_ = denominator / divisor;
}

Fraction Fraction::operator+(const Fraction &other) const {
    return {numerator_ * other.denominator_ + other.numerator_ * denominator_,
            denominator_ * other.denominator_};
}
