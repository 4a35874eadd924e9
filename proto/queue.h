/* A first-in, first-out queue of bytes, contiguous and grown on demand. All zeros is empty. */
#ifndef PROTO_QUEUE_H
#define PROTO_QUEUE_H

#include "proto/codec.h"

struct queue {
    uint8_t *memory;
    size_t capacity, start, size;
};

static inline uint8_t *queue_front(const struct queue *queue)
{
    return queue->memory ? queue->memory + queue->start : NULL;
}

/* Room for `size` more bytes, to fill and then add to queue->size. NULL when memory is out.
 * Pointers into the queue stay good until the next call of this, queue_push() or queue_free(). */
uint8_t *queue_reserve(struct queue *queue, size_t size);
bool queue_push(struct queue *queue, const void *bytes, size_t size);
void queue_pop(struct queue *queue, size_t size);
/* Leaves it empty and usable. */
void queue_free(struct queue *queue);

/* For a queue of whole messages. */
bool queue_push_message(struct queue *queue, const struct envelope *message);
bool queue_peek_message(const struct queue *queue, struct envelope *out);
void queue_pop_message(struct queue *queue);

#endif
