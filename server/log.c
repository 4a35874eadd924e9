#include "server/log.h"

#include <poll.h>
#include <pthread.h>
#include <stdarg.h>
#include <stdatomic.h>
#include <stdio.h>
#include <time.h>
#include <unistd.h>

#include "proto/queue.h"
#include "proto/text.h"

enum { TEXT_CAPACITY = 1024, WAITING_MAX = 1024 * 1024, LAST_PATIENCE_MS = 1000 };

static struct {
    pthread_mutex_t mutex;
    pthread_cond_t changed;
    pthread_t thread;
    bool running;
    atomic_bool stopping;
    struct queue waiting;
    unsigned long dropped;
} service = { .mutex = PTHREAD_MUTEX_INITIALIZER, .changed = PTHREAD_COND_INITIALIZER };

/* A log that nobody reads must not keep the server from exiting. */
static bool await_reader(void)
{
    struct pollfd log = { .fd = STDERR_FILENO, .events = POLLOUT };
    while (poll(&log, 1, LAST_PATIENCE_MS) <= 0)
        if (service.stopping)
            return false;
    return true;
}

static void write_each(struct queue *lines)
{
    while (lines->size && await_reader()) {
        const uint8_t *line = queue_front(lines), *end = memchr(line, '\n', lines->size);
        size_t size = (size_t)(end - line) + 1;
        fwrite(line, 1, size, stderr);
        queue_pop(lines, size);
    }
}

static void *write_lines(void *unused)
{
    (void)unused;
    for (bool last = false; !last;) {
        pthread_mutex_lock(&service.mutex);
        while (!service.waiting.size && !service.stopping)
            pthread_cond_wait(&service.changed, &service.mutex);
        struct queue lines = service.waiting;
        unsigned long dropped = service.dropped;
        service.waiting = (struct queue){ 0 };
        service.dropped = 0;
        last = service.stopping;
        pthread_mutex_unlock(&service.mutex);

        write_each(&lines);
        queue_free(&lines);
        if (dropped)
            log_warning("%lu lines were dropped because the log is not being read", dropped);
    }
    return NULL;
}

static void queue_line(const char *level, const char *text)
{
    char stamp[32] = "", line[sizeof stamp + 16 + TEXT_CAPACITY];
    time_t now = time(NULL);
    struct tm parts;
    if (gmtime_r(&now, &parts))
        strftime(stamp, sizeof stamp, "%Y-%m-%dT%H:%M:%SZ", &parts);
    size_t size = (size_t)snprintf(line, sizeof line, "%s %s: %s\n", stamp, level, text);

    pthread_mutex_lock(&service.mutex);
    if (service.waiting.size > WAITING_MAX || !queue_push(&service.waiting, line, size))
        service.dropped++;
    pthread_cond_signal(&service.changed);
    pthread_mutex_unlock(&service.mutex);
}

PRINTF_LIKE(2, 0) static void log_line(const char *level, const char *format, va_list arguments)
{
    char raw[TEXT_CAPACITY], text[TEXT_CAPACITY];
    vsnprintf(raw, sizeof raw, format, arguments);
    text_copy_clean(text, sizeof text, raw, strlen(raw));
    if (service.running)
        queue_line(level, text);
    else
        fprintf(stderr, "dsrelayd: %s\n", text);
}

void log_info(const char *format, ...)
{
    va_list arguments;
    va_start(arguments, format);
    log_line("info", format, arguments);
    va_end(arguments);
}

void log_warning(const char *format, ...)
{
    va_list arguments;
    va_start(arguments, format);
    log_line("warning", format, arguments);
    va_end(arguments);
}

void log_error(const char *format, ...)
{
    va_list arguments;
    va_start(arguments, format);
    log_line("error", format, arguments);
    va_end(arguments);
}

void log_start_service(void)
{
    service.stopping = false;
    service.running = true;
    if (pthread_create(&service.thread, NULL, write_lines, NULL) != 0)
        service.running = false;
}

void log_stop_service(void)
{
    if (!service.running)
        return;
    pthread_mutex_lock(&service.mutex);
    service.stopping = true;
    pthread_cond_signal(&service.changed);
    pthread_mutex_unlock(&service.mutex);
    pthread_join(service.thread, NULL);
    service.running = false;
    queue_free(&service.waiting);
}
