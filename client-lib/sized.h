/* The public structs start with their size, which an older or a newer caller has otherwise. */
#ifndef CLIENT_LIB_SIZED_H
#define CLIENT_LIB_SIZED_H

#include <stdbool.h>
#include <stdint.h>
#include <string.h>

/* How many bytes both sides know; 0 for NULL, or for a struct whose size was not set. */
static inline size_t sized_common(const void *theirs, size_t our_size)
{
    uint32_t size = 0;
    if (theirs)
        memcpy(&size, theirs, sizeof size);
    return size < sizeof size ? 0 : size < our_size ? size : our_size;
}

/* Fields that the caller lacks become zero. */
static inline bool sized_read(void *ours, size_t our_size, const void *theirs)
{
    size_t common = sized_common(theirs, our_size);
    memset(ours, 0, our_size);
    if (common)
        memcpy(ours, theirs, common);
    return common;
}

/* Leaves alone the caller's size, and fields that only the caller knows. */
static inline bool sized_write(void *theirs, const void *ours, size_t our_size)
{
    size_t common = sized_common(theirs, our_size), skip = sizeof(uint32_t);
    if (common)
        memcpy((char *)theirs + skip, (const char *)ours + skip, common - skip);
    return common;
}

#endif
