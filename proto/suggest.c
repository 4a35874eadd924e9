#include "proto/suggest.h"

#include <ctype.h>
#include <string.h>

enum { WORD_MAX = 40 };

static size_t smaller(size_t a, size_t b)
{
    return a < b ? a : b;
}

/* Letters inserted, removed, changed or swapped with a neighbour. */
static size_t edit_distance(const char *typed, size_t rows, const char *word, size_t columns)
{
    size_t cost[WORD_MAX + 1][WORD_MAX + 1];
    for (size_t i = 0; i <= rows; i++) {
        for (size_t j = 0; j <= columns; j++) {
            cost[i][j] = i + j;
            if (i == 0 || j == 0)
                continue;
            size_t changed = tolower((unsigned char)typed[i - 1]) != word[j - 1];
            cost[i][j] =
                smaller(smaller(cost[i - 1][j], cost[i][j - 1]) + 1, cost[i - 1][j - 1] + changed);
            if (i > 1 && j > 1 && typed[i - 1] == word[j - 2] && typed[i - 2] == word[j - 1])
                cost[i][j] = smaller(cost[i][j], cost[i - 2][j - 2] + 1);
        }
    }
    return cost[rows][columns];
}

void suggestion_offer(struct suggestion *suggestion, const char *word)
{
    size_t typed_size = strlen(suggestion->typed), word_size = strlen(word);
    if (typed_size > WORD_MAX || word_size > WORD_MAX)
        return;
    size_t distance = edit_distance(suggestion->typed, typed_size, word, word_size);
    int cut_short = typed_size >= 3 && strncmp(suggestion->typed, word, typed_size) == 0;
    if ((distance <= 1 + word_size / 5 || cut_short) &&
        (!suggestion->best || distance < suggestion->distance)) {
        suggestion->best = word;
        suggestion->distance = distance;
    }
}
