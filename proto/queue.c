#include "proto/queue.h"

#include <stdlib.h>

enum { SMALLEST = 256, KEPT_WHEN_EMPTY = 64 * 1024 };

uint8_t *queue_reserve(struct queue *queue, size_t size)
{
    if (queue->size == 0 && queue->capacity > KEPT_WHEN_EMPTY)
        queue_free(queue);
    size_t needed = queue->size + size;
    if (queue->memory && queue->start + needed <= queue->capacity)
        return queue->memory + queue->start + queue->size;
    /* Sliding only when that frees as much as it moves keeps the cost per byte constant. */
    if (queue->memory && needed <= queue->capacity && queue->start >= queue->size) {
        memmove(queue->memory, queue->memory + queue->start, queue->size);
    } else {
        size_t capacity = needed + queue->size < SMALLEST ? SMALLEST : needed + queue->size;
        uint8_t *memory = malloc(capacity);
        if (!memory)
            return NULL;
        if (queue->memory)
            memcpy(memory, queue->memory + queue->start, queue->size);
        free(queue->memory);
        queue->memory = memory;
        queue->capacity = capacity;
    }
    queue->start = 0;
    return queue->memory + queue->size;
}

bool queue_push(struct queue *queue, const void *bytes, size_t size)
{
    uint8_t *room = queue_reserve(queue, size);
    if (!room)
        return false;
    if (size)
        memcpy(room, bytes, size);
    queue->size += size;
    return true;
}

void queue_pop(struct queue *queue, size_t size)
{
    queue->size -= size;
    queue->start = queue->size ? queue->start + size : 0;
}

void queue_free(struct queue *queue)
{
    free(queue->memory);
    *queue = (struct queue){ 0 };
}

bool queue_push_message(struct queue *queue, const struct envelope *message)
{
    uint8_t *room = queue_reserve(queue, MESSAGE_HEADER_SIZE + (size_t)message->size);
    if (!room)
        return false;
    struct codec codec = codec_begin_message(room, message->type);
    if (message->size)
        memcpy(room + codec.at, message->payload, message->size);
    codec.at += message->size;
    queue->size += codec_end_message(&codec);
    return true;
}

bool queue_peek_message(const struct queue *queue, struct envelope *out)
{
    return envelope_open(queue_front(queue), queue->size, out) == ENVELOPE_WHOLE;
}

void queue_pop_message(struct queue *queue)
{
    struct envelope first;
    if (queue_peek_message(queue, &first))
        queue_pop(queue, MESSAGE_HEADER_SIZE + (size_t)first.size);
}
