#include "cli/bridge/display.h"

#include <stdarg.h>

enum { FIRST_FIGURES_US = 2000000, FIGURES_GAP_US = 10000000 };

#define SAVE_CURSOR "\0337"
#define RESTORE_CURSOR "\0338"
#define CURSOR_UP "\r\033[%uA"
#define ERASE_ROW "\033[2K"
#define ERASE_BELOW "\033[J"
#define WRAP_OFF "\033[?7l"
#define WRAP_ON "\033[?7h"

void display_init(struct display *display)
{
    *display = (struct display){ .live = system_terminal_width(stdout) > 0 };
}

void display_clear(struct display *display)
{
    if (display->rows)
        printf(CURSOR_UP ERASE_BELOW, display->rows);
    display->rows = 0;
}

void display_say(struct display *display, const char *format, ...)
{
    display_clear(display);
    va_list arguments;
    va_start(arguments, format);
    fputs("* ", stdout);
    vprintf(format, arguments);
    putchar('\n');
    va_end(arguments);
}

static void print_row(const struct display_row *row, bool labelled)
{
    if (labelled)
        printf("[%s] ", row->label);
    puts(row->status.line);
}

static void show_live(struct display *display, struct display_row *const *rows, unsigned count)
{
    /* Redrawing in place leaves alone what the user is typing. */
    bool in_place = display->rows == count;
    if (in_place)
        printf(SAVE_CURSOR CURSOR_UP, count);
    else
        display_clear(display);
    fputs(WRAP_OFF, stdout);
    for (unsigned i = 0; i < count; i++) {
        fputs(ERASE_ROW, stdout);
        print_row(rows[i], count > 1);
    }
    fputs(in_place ? RESTORE_CURSOR WRAP_ON : WRAP_ON, stdout);
    fflush(stdout);
    display->rows = count;
}

static void show_plain(struct display_row *row, bool labelled, uint64_t now)
{
    bool changed = strcmp(row->printed, row->status.situation) != 0;
    if (!changed && !(row->status.playing && now >= row->figures_at))
        return;
    print_row(row, labelled);
    memcpy(row->printed, row->status.situation, sizeof row->printed);
    row->figures_at = now + (changed ? FIRST_FIGURES_US : FIGURES_GAP_US);
}

void display_show(struct display *display, struct display_row *const *rows, unsigned count,
                  uint64_t now)
{
    if (display->live)
        show_live(display, rows, count);
    else
        for (unsigned i = 0; i < count; i++)
            show_plain(rows[i], count > 1, now);
}
