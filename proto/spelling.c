#include "proto/spelling.h"

#include <ctype.h>
#include <stdint.h>
#include <string.h>

enum { WORD_MAX = 40, PREFIX_MIN = 3 };

static unsigned least(unsigned a, unsigned b)
{
    return a < b ? a : b;
}

/* Letters added, dropped, changed or swapped with a neighbour. */
static unsigned count_edits(const char *a, size_t a_size, const char *b, size_t b_size)
{
    uint8_t edits[WORD_MAX + 1][WORD_MAX + 1] = { { 0 } };
    for (size_t i = 0; i <= a_size; i++) {
        for (size_t j = 0; j <= b_size; j++) {
            unsigned best = (unsigned)(i + j);
            if (i && j) {
                best = edits[i - 1][j - 1] + (tolower((unsigned char)a[i - 1]) != b[j - 1]);
                best = least(best, least(edits[i - 1][j], edits[i][j - 1]) + 1);
            }
            if (i > 1 && j > 1 && a[i - 1] == b[j - 2] && a[i - 2] == b[j - 1])
                best = least(best, edits[i - 2][j - 2] + 1U);
            edits[i][j] = (uint8_t)best;
        }
    }
    return edits[a_size][b_size];
}

void spelling_offer(struct spelling *spelling, const char *known)
{
    const char *typed = spelling->typed + strspn(spelling->typed, "-/");
    const char *word = known + strspn(known, "-/");
    size_t typed_size = strlen(typed), word_size = strlen(word);
    if (typed_size > WORD_MAX || word_size > WORD_MAX)
        return;
    unsigned distance = count_edits(typed, typed_size, word, word_size);
    if (typed_size >= PREFIX_MIN && strncmp(typed, word, typed_size) == 0)
        distance = least(distance, 1);
    unsigned tolerance = word_size > 4 ? 2 : 1;
    if (distance <= tolerance && (!spelling->best || distance < spelling->distance)) {
        spelling->best = known;
        spelling->distance = distance;
    }
}
