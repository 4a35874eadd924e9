/* cmocka, and a check that names its row. */
#ifndef TESTS_SUPPORT_CHIP_CHECK_H
#define TESTS_SUPPORT_CHIP_CHECK_H

#include <setjmp.h>
#include <stdarg.h>
#include <stddef.h>
#include <stdint.h>

#include <cmocka.h>

#define ROWS(array) (sizeof(array) / sizeof *(array))

#define CHECK_ROW(name, got, want)                                                                 \
    do {                                                                                           \
        unsigned long long got_value = (got), wanted_value = (want);                               \
        if (got_value != wanted_value)                                                             \
            fail_msg("%s: %s is %#llx, not %#llx", name, #got, got_value, wanted_value);           \
    } while (0)

#endif
