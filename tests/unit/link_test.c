#include <setjmp.h>
#include <stdarg.h>
#include <stddef.h>
#include <stdint.h>
#include <stdlib.h>

#include <cmocka.h>

#include "proto/link.h"
#include "proto/text.h"

static void test_a_link_resumes_inside_a_message(void **state)
{
    (void)state;
    static const uint8_t message[] = { 2, 0, 0x16, 'h', 'i' };
    struct link sender = { 0 }, receiver = { 0 };
    struct envelope envelope;
    size_t size;
    link_write(&sender, message, sizeof message);
    link_write(&sender, message, sizeof message);
    link_feed(&receiver, link_unsent(&sender, &size), 7);
    link_mark_sent(&sender, 9);
    assert_int_equal(link_read(&receiver, &envelope), ENVELOPE_WHOLE);
    assert_int_equal(link_read(&receiver, &envelope), ENVELOPE_PARTIAL);

    assert_false(link_acknowledge(&sender, 10));
    assert_true(link_acknowledge(&sender, 5));
    assert_false(link_resume(&sender, 4));
    assert_false(link_resume(&sender, 11));
    assert_true(link_resume(&sender, receiver.received));
    const uint8_t *rest = link_unsent(&sender, &size);
    assert_int_equal(size, 3);
    link_feed(&receiver, rest, size);
    assert_int_equal(link_read(&receiver, &envelope), ENVELOPE_WHOLE);
    assert_memory_equal(envelope.payload, "hi", 2);
    link_free(&sender);
    link_free(&receiver);
}

static void test_a_link_has_its_limits(void **state)
{
    (void)state;
    static const uint8_t message[1024];
    struct link link = { 0 };
    struct envelope envelope;
    for (size_t i = 0; i < LINK_BACKLOG_MAX / sizeof message; i++)
        link_write(&link, message, sizeof message);
    assert_false(link.overflowed);
    link_write(&link, message, 1);
    assert_true(link.overflowed);
    link_feed(&link, (const uint8_t[]){ 0x01, 0x10, 0x16 }, 3);
    assert_int_equal(link_read(&link, &envelope), ENVELOPE_TOO_LONG);
    link_free(&link);
}

static void test_a_queue_keeps_order_and_stays_small(void **state)
{
    (void)state;
    struct queue queue = { 0 };
    uint32_t pushed = 0, popped = 0, front;
    for (uint32_t round = 0; round < 5000; round++) {
        for (uint32_t i = 0; i < round * 7 % 41; i++, pushed++)
            assert_true(queue_push(&queue, &pushed, sizeof pushed));
        for (; pushed - popped > round % 50; popped++, queue_pop(&queue, sizeof front)) {
            memcpy(&front, queue_front(&queue), sizeof front);
            assert_int_equal(front, popped);
        }
    }
    assert_in_range(queue.capacity, 1, 1024);
    queue_free(&queue);
}

static void test_clean_text(void **state)
{
    (void)state;
#define MARK "\xef\xbf\xbd"
    static const struct {
        const char *name, *text, *cleaned;
    } rows[] = {
        { "letters of every length", "a\xc3\xa9\xe3\x81\x82\xf0\x9f\x8e\xae", NULL },
        { "markup", "<script>", NULL },
        { "escape", "a\x1b[2J", "a" MARK "[2J" },
        { "line feed", "\n", MARK },
        { "one-character CSI", "\xc2\x9b", MARK },
        { "line separator", "\xe2\x80\xa8", MARK },
        { "overlong", "\xc0\xaf", MARK },
        { "surrogate", "\xed\xa0\x80", MARK },
        { "beyond Unicode", "\xf4\x90\x80\x80", MARK },
        { "cut short", "\xe3\x81z", MARK "z" },
    };
    for (size_t i = 0; i < sizeof rows / sizeof *rows; i++) {
        char copy[32];
        size_t size = strlen(rows[i].text);
        text_copy_clean(copy, sizeof copy, rows[i].text, size);
        if (text_is_clean(rows[i].text, size) != !rows[i].cleaned ||
            strcmp(copy, rows[i].cleaned ? rows[i].cleaned : rows[i].text) != 0)
            fail_msg("%s", rows[i].name);
    }
    char small[4];
    text_copy_clean(small, sizeof small, "ab\xc3\xa9", 4);
    assert_string_equal(small, "ab");
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(test_a_link_resumes_inside_a_message),
        cmocka_unit_test(test_a_link_has_its_limits),
        cmocka_unit_test(test_a_queue_keeps_order_and_stays_small),
        cmocka_unit_test(test_clean_text),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
