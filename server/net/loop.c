#include "server/net/loop.h"

#include <errno.h>
#include <signal.h>
#include <stdlib.h>
#include <string.h>
#include <sys/resource.h>
#include <time.h>
#include <unistd.h>

#include "server/log.h"

uint64_t steady_time(void)
{
    struct timespec now;
    clock_gettime(CLOCK_MONOTONIC, &now);
    return (uint64_t)now.tv_sec * 1000000 + (uint64_t)now.tv_nsec / 1000;
}

struct timeval timeval_of(uint64_t microseconds)
{
    return (struct timeval){ (time_t)(microseconds / 1000000),
                             (suseconds_t)(microseconds % 1000000) };
}

/* False if there were none. */
static bool run_tasks(struct loop *loop)
{
    struct task_list tasks = STAILQ_HEAD_INITIALIZER(tasks);
    pthread_mutex_lock(&loop->mutex);
    STAILQ_CONCAT(&tasks, &loop->tasks);
    if (loop->stopping)
        event_base_loopbreak(loop->base);
    pthread_mutex_unlock(&loop->mutex);

    bool any = !STAILQ_EMPTY(&tasks);
    for (struct task *task = STAILQ_FIRST(&tasks), *next; task; task = next) {
        next = STAILQ_NEXT(task, next);
        task->run(task);
    }
    return any;
}

static void on_bell(evutil_socket_t bell, short events, void *loop)
{
    (void)events;
    char rings[64];
    if (read(bell, rings, sizeof rings) > 0)
        run_tasks(loop);
}

static void ring(struct loop *loop)
{
    while (write(loop->bell[1], "", 1) < 0 && errno == EINTR)
        continue;
}

void loop_post(struct loop *loop, struct task *task, void (*run)(struct task *task))
{
    task->run = run;
    pthread_mutex_lock(&loop->mutex);
    bool first = STAILQ_EMPTY(&loop->tasks);
    STAILQ_INSERT_TAIL(&loop->tasks, task, next);
    pthread_mutex_unlock(&loop->mutex);
    if (first)
        ring(loop);
}

static bool open_loop(struct loop *loop)
{
    struct event_config *settings = event_config_new();
    if (!settings)
        return false;
    event_config_set_flag(settings, EVENT_BASE_FLAG_NOLOCK | EVENT_BASE_FLAG_IGNORE_ENV);
    /* The pipe first: libevent ends the process if it has no descriptors for its own. */
    if (pipe(loop->bell) == 0)
        loop->base = event_base_new_with_config(settings);
    event_config_free(settings);
    if (!loop->base)
        return false;
    evutil_make_socket_nonblocking(loop->bell[0]);
    evutil_make_socket_nonblocking(loop->bell[1]);
    loop->rung = event_new(loop->base, loop->bell[0], EV_READ | EV_PERSIST, on_bell, loop);
    return loop->rung && event_add(loop->rung, NULL) == 0;
}

struct loop *loop_new(void)
{
    struct loop *loop = calloc(1, sizeof *loop);
    if (loop) {
        pthread_mutex_init(&loop->mutex, NULL);
        STAILQ_INIT(&loop->tasks);
        loop->bell[0] = loop->bell[1] = -1;
        if (open_loop(loop))
            return loop;
    }
    log_error("cannot make an event loop: %s", strerror(errno));
    loop_free(loop);
    return NULL;
}

static void *run_loop(void *argument)
{
    struct loop *loop = argument;
    event_base_dispatch(loop->base);
    return NULL;
}

bool loop_start(struct loop *loop)
{
    sigset_t all, before;
    sigfillset(&all);
    pthread_sigmask(SIG_BLOCK, &all, &before);
    int error = pthread_create(&loop->thread, NULL, run_loop, loop);
    pthread_sigmask(SIG_SETMASK, &before, NULL);
    if (error)
        log_error("cannot start a thread: %s", strerror(error));
    loop->has_thread = !error;
    return !error;
}

void loop_stop(struct loop *loop)
{
    if (loop->has_thread) {
        pthread_mutex_lock(&loop->mutex);
        loop->stopping = true;
        pthread_mutex_unlock(&loop->mutex);
        ring(loop);
        pthread_join(loop->thread, NULL);
        loop->has_thread = loop->stopping = false;
    }
    while (run_tasks(loop))
        continue;
}

void loop_free(struct loop *loop)
{
    if (!loop)
        return;
    loop_stop(loop);
    if (loop->rung)
        event_free(loop->rung);
    if (loop->base)
        event_base_free(loop->base);
    if (loop->bell[0] >= 0) {
        close(loop->bell[0]);
        close(loop->bell[1]);
    }
    pthread_mutex_destroy(&loop->mutex);
    free(loop);
}

void lower_thread_priority(void)
{
#ifdef __linux__ /* elsewhere it would be the whole process's */
    setpriority(PRIO_PROCESS, 0, getpriority(PRIO_PROCESS, 0) + 5);
#endif
}
