#include "tests/support/testing.h"

#include <math.h>
#include <string.h>

void check_near(double found, double wanted, double tolerance, const char *file, int line) {
    if (!(fabs(found - wanted) <= tolerance)) {
        print_error("%g is not within %g of %g\n", found, tolerance, wanted);
        _fail(file, line);
    }
}

void check_contains(const char *text, const char *part, const char *file, int line) {
    if (!text || !strstr(text, part)) {
        print_error("\"%s\" is not in \"%s\"\n", part, text ? text : "(nothing)");
        _fail(file, line);
    }
}
