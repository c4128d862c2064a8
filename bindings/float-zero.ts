/**
 * The first value of a field that will hold fractions. V8 lays out a field that starts as 0 for whole numbers, and at
 * its first fraction throws away all the optimised code that touches the object. −0 is no whole number to V8, and it
 * equals 0 in sums and comparisons. Never divide by it.
 */
export const FLOAT_ZERO: number = -0;
