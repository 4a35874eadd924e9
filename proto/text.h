/* What may stand in a name or a line of chat. */
#ifndef PROTO_TEXT_H
#define PROTO_TEXT_H

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

/* The first character of some UTF-8, or -1. Stores the bytes used, at least 1, in `length`. */
int32_t text_decode(const uint8_t *bytes, size_t size, size_t *length);

/* Valid UTF-8 with nothing that steers a terminal or a log: no control characters, line
 * separators or overrides of the writing direction. */
bool text_is_clean(const char *text, size_t size);

/* Copies as many whole characters as fit, with U+FFFD for each that is not clean. */
void text_copy_clean(char *out, size_t capacity, const char *text, size_t size);

#endif
