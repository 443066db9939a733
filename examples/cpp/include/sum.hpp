#pragma once

#include "fraction.hpp"

// term(1) + ... + term(count)
template <typename Term> Fraction sum(int count, Term term) {
    Fraction total(0, 1);
    for (int i = 1; i <= count; i++) total = total + term(i);
    return total;
}
