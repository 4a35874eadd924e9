/* The text of a file, however the user's editor saved it. */
#ifndef PROTO_TEXT_FILE_H
#define PROTO_TEXT_FILE_H

#include <stddef.h>
#include <stdint.h>

/*
 * Takes UTF-8, or UTF-16 in either byte order, with or without a byte-order mark, with any line
 * ending. Returns a UTF-8 string to free(), with no mark and with \n for each line's end; or NULL,
 * with what is wrong in *problem.
 */
char *text_file_decode(const uint8_t *bytes, size_t size, const char **problem);

#endif
