#include "server/lobby/passwords.h"

#include <argon2.h>
#include <openssl/crypto.h>
#include <openssl/rand.h>
#include <stdlib.h>

/* A stored hash names its own costs, so these can rise. */
enum { PASSES = 2, MEMORY_KIB = 19 * 1024, LANES = 1, SALT_SIZE = 16, DIGEST_SIZE = 32 };
enum { WAITING_MAX = 512, WAITING_PER_ORIGIN = SEATS_MAX };

struct passwords {
    struct task task;
    struct loop *front, *hasher;
    struct gate *gate;
    STAILQ_HEAD(, password_job) waiting;
    struct password_job *running;
    bool is_guess, stopped;
};

static void start_next(struct passwords *passwords);

void password_job_finish(struct password_job *job, enum refusal result)
{
    OPENSSL_cleanse(job->password, sizeof job->password);
    job->result = result;
    job->done(job->context);
}

static enum refusal verify(const struct password_job *job)
{
    int result = argon2id_verify(job->hash, job->password, strlen(job->password));
    if (result == ARGON2_VERIFY_MISMATCH)
        return REFUSAL_PASSWORD;
    return result == ARGON2_OK ? REFUSAL_NONE : REFUSAL_UNAVAILABLE;
}

static enum refusal make_hash(struct password_job *job)
{
    uint8_t salt[SALT_SIZE];
    bool made =
        RAND_bytes(salt, sizeof salt) == 1 &&
        argon2id_hash_encoded(PASSES, MEMORY_KIB, LANES, job->password, strlen(job->password), salt,
                              sizeof salt, DIGEST_SIZE, job->hash, sizeof job->hash) == ARGON2_OK;
    return made ? REFUSAL_NONE : REFUSAL_UNAVAILABLE;
}

static void on_hashed(struct task *task)
{
    struct passwords *passwords = (struct passwords *)task;
    struct password_job *job = passwords->running;
    passwords->running = NULL;
    if (passwords->is_guess && job->result != REFUSAL_PASSWORD)
        gate_refund_guess(passwords->gate, &job->origin);
    password_job_finish(job, passwords->stopped ? REFUSAL_UNAVAILABLE : job->result);
    start_next(passwords);
}

static void hash_off_loop(struct task *task)
{
    struct passwords *passwords = (struct passwords *)task;
    struct password_job *job = passwords->running;
    job->result = passwords->is_guess ? verify(job) : make_hash(job);
    loop_post(passwords->front, task, on_hashed);
}

/* A guess is paid for when its turn comes, so a roomful of right ones can queue from one home. */
static void start_next(struct passwords *passwords)
{
    while (!passwords->running && !STAILQ_EMPTY(&passwords->waiting)) {
        struct password_job *job = STAILQ_FIRST(&passwords->waiting);
        STAILQ_REMOVE_HEAD(&passwords->waiting, next);
        passwords->is_guess = job->hash[0];
        if (passwords->stopped) {
            password_job_finish(job, REFUSAL_UNAVAILABLE);
        } else if (passwords->is_guess &&
                   !gate_take_guess(passwords->gate, &job->origin, steady_time())) {
            password_job_finish(job, REFUSAL_LIMIT);
        } else {
            passwords->running = job;
            loop_post(passwords->hasher, &passwords->task, hash_off_loop);
        }
    }
}

void passwords_submit(struct passwords *passwords, struct password_job *job)
{
    unsigned all = 0, own = 0;
    const struct password_job *each;
    STAILQ_FOREACH (each, &passwords->waiting, next) {
        all++;
        own += strcmp(each->origin.text, job->origin.text) == 0;
    }
    if (all >= WAITING_MAX || own >= WAITING_PER_ORIGIN) {
        password_job_finish(job, REFUSAL_UNAVAILABLE);
        return;
    }
    STAILQ_INSERT_TAIL(&passwords->waiting, job, next);
    start_next(passwords);
}

struct passwords *passwords_start(struct loop *front, struct gate *gate)
{
    struct passwords *passwords = calloc(1, sizeof *passwords);
    if (!passwords)
        return NULL;
    passwords->front = front;
    passwords->gate = gate;
    STAILQ_INIT(&passwords->waiting);
    passwords->hasher = loop_new();
    if (passwords->hasher && loop_start(passwords->hasher))
        return passwords;
    passwords_free(passwords);
    return NULL;
}

void passwords_stop(struct passwords *passwords)
{
    passwords->stopped = true;
    loop_stop(passwords->hasher);
}

void passwords_free(struct passwords *passwords)
{
    if (passwords)
        loop_free(passwords->hasher);
    free(passwords);
}
