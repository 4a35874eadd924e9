/* The protocol towards the server: guests at a table, any of whom may forge messages. */
#include "client-lib/play/state.h"
#include "tests/fuzz/moves.h"

enum forgery { SEND, ANSWER, RADIO, CLOCK, AWAKE, STATUS, MESSAGE, BYTES, FORGERIES };

static struct play_answer take_answer(const struct table *table, const struct play *play,
                                      struct input *input, uint8_t *bytes)
{
    struct play_answer answer = { .membership = play->inbox.arrived.membership };
    answer.poll = take_near(input, play->polling.answered + 1);
    answer.kind = take_byte(input) % (ANSWER_GUESS + 1);
    if (answer.kind == ANSWER_REPLY || answer.kind == ANSWER_GUESS)
        answer.frame = take_frame(table, input, bytes);
    return answer;
}

static struct play_radio take_radio(const struct table *table, struct input *input)
{
    unsigned choice = take_byte(input);
    struct play_radio radio = { .on = !(choice & 1), .channel = take_byte(input) % 15 };
    if (choice & 2)
        memcpy(radio.address, table->guests[choice >> 2 & 3].address, MAC_SIZE);
    if (choice & 16)
        memcpy(radio.bssid, table->guests[choice >> 5 & 3].address, MAC_SIZE);
    radio.address[0] = choice >> 7;
    return radio;
}

static struct play_status take_status(const struct play *play, struct input *input)
{
    struct play_status status = play->status;
    status.round_trip = (uint32_t)take_wild(input);
    status.membership = take_near(input, play->inbox.arrived.membership);
    status.timeline = take_near(input, play->inbox.arrived.timeline);
    status.progress = (play->inbox.progress + take_wild(input)) % TIME_LIMIT;
    status.lost_replies = status.wrong_guesses = (uint32_t)take_wild(input);
    return status;
}

static struct play_message take_message(const struct table *table, const struct guest *guest,
                                        enum forgery forgery, struct input *input, uint8_t *bytes)
{
    const struct play *play = guest->client->play;
    struct play_message message = { .type = (uint8_t)(PLAY_FIRST + forgery) };
    if (forgery == SEND) {
        message.send = (struct play_send){ guest->time, guest->channel, take_byte(input), { 0 } };
        message.send.frame = take_frame(table, input, bytes);
    } else if (forgery == ANSWER) {
        message.answer = take_answer(table, play, input, bytes);
    } else if (forgery == RADIO) {
        message.radio = take_radio(table, input);
    } else if (forgery == CLOCK) {
        message.clock = take_wild(input);
    } else if (forgery == AWAKE) {
        message.awake = take_near(input, play->inbox.arrived.membership);
    } else {
        message.status = take_status(play, input);
    }
    return message;
}

/* Through the client's own link, so that the counts of bytes stay right. The forgery's byte also
 * says how often. */
static void forge(struct table *table, struct guest *guest, struct input *input)
{
    uint8_t frame[FRAME_MAX], bytes[MESSAGE_MAX];
    unsigned choice = take_byte(input), forgery = choice % FORGERIES;
    size_t size;
    if (forgery < MESSAGE) {
        struct play_message message = take_message(table, guest, forgery, input, frame);
        size = play_encode(&message, bytes);
    } else {
        size = take_raw_message(input, forgery == MESSAGE, bytes);
    }
    guest->forged = true;
    for (unsigned copies = choice < 0xf0 ? 1 : 250; size && guest->client->play->link && copies--;)
        link_write(guest->client->play->link, bytes, size);
}

void fuzz_run(struct input *input)
{
    struct table table = { 0 };
    table_open(&table, take_byte(input));
    make_moves(&table, input, forge);
    table_close(&table);
}

void fuzz_write_seeds(void)
{
    for (int mode = MODE_EXACT; mode <= MODE_FAST; mode++) {
        SEED_BYTES(mode, SEED_GAME, MOVE(QUIT, 0), 3, MOVE(LINE, 2), 4 * 20 + 1, MOVE(WAIT, 0), 90,
                   MOVE(EXCHANGES, 1), 15, 3, 40, 9, MOVE(COMMAND, 1), COMMAND_MODE, !mode,
                   MOVE(EXCHANGES, 1), 7, 3, 20, 1, MOVE(QUIT, 1), 1);
        SEED_BYTES(mode, SEED_GAME, MOVE(CMD, 1), 3, 40, 1, MOVE(LINE, 2), 4, MOVE(WAIT, 0), 80,
                   MOVE(MANNER, 3), 0xfe, MOVE(EXCHANGES, 1), 7, 3, 40, 1, MOVE(JUMP, 1), 40, 0,
                   MOVE(EXCHANGES, 1), 1, 7, 40, 1, MOVE(WAIT, 0), 240);
        SEED_BYTES(mode, SEED_GAME, MOVE(SPECIAL, 2), ANSWER, 0, ANSWER_GUESS, 0x18, 0x01, 0x91,
                   0x01, 40, MOVE(EXCHANGES, 1), 1, 3, 40, 1, MOVE(SPECIAL, 3), STATUS, 20, 0, 0, 0,
                   0, 0, 0, 0, MOVE(SPECIAL, 3), RADIO, 0x3e, 1, MOVE(FRAME, 1), 0xc0, 0, 0x4a, 0,
                   26, MOVE(SPECIAL, 1), MESSAGE, LOBBY_CHAT, 4, 0, 1, 0, 'x');
        SEED_BYTES(mode, MOVE(BEACON, 1), MOVE(RETUNE, 2), 0x11, MOVE(JOIN, 2), 1, MOVE(BEACON, 3),
                   MOVE(JOIN, 0), 3, MOVE(EXCHANGES, 3), 1, 1, 40, 1, MOVE(CMD, 1), 1, 40, 1,
                   MOVE(FRAME, 3), 0x08, 0, 0xdc, 0, 200, MOVE(RADIO, 2), 2, MOVE(RUN, 1), 21, 0);
    }
}
