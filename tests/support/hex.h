#ifndef TESTS_SUPPORT_HEX_H
#define TESTS_SUPPORT_HEX_H

#include "proto/codec.h"

/* Pairs of digits, with spaces anywhere between them. Returns the number of bytes. */
size_t bytes_from_hex(const char *hex, uint8_t *bytes);
/* Fails the test unless they are exactly one message. */
struct envelope message_from_hex(const char *hex, uint8_t bytes[MESSAGE_MAX]);

#endif
