#pragma once

// A fraction, always in lowest terms.
class Fraction {
public:
    Fraction(long numerator, long denominator);
    Fraction operator+(const Fraction &other) const;
    long numerator() const { return numerator_; }
    long denominator() const { return denominator_; }

private:
    long numerator_, denominator_;
};
