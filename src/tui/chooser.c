#include "tui/chooser.h"

#include <stdlib.h>
#include <string.h>

#include "adapter/adapter.h"
#include "util/memory.h"

#define SIMULATOR_DRIVER "sim"

enum {
    RELIST_US = 2000000,
    NOTE_COLUMN = 32,
    DRIVER_NOTE_COLUMN = 14,
};

static const char *const kind_titles[] = {
    [CHOICE_PORT] = "Serial ports (Left and Right change the driver)",
    [CHOICE_SIMULATOR] = "Simulator: no hardware needed",
    [CHOICE_DRIVER] = "Drivers, to type the port or connector yourself",
};

static bool takes_port(const struct adapter_driver *driver)
{
    return driver->argument && strstr(driver->argument, "PORT");
}

static size_t port_driver_count(void)
{
    size_t count = 0;

    for (const struct adapter_driver *const *driver = adapter_drivers; *driver; driver++)
        count += takes_port(*driver);
    return count;
}

static const char *port_driver_name(size_t index)
{
    for (const struct adapter_driver *const *driver = adapter_drivers; *driver; driver++)
        if (takes_port(*driver) && index-- == 0)
            return (*driver)->name;
    return "";
}

static struct choice *add_choice(struct chooser *chooser, enum choice_kind kind, const char *name,
                                 const char *note)
{
    chooser->choices = memory_resize(chooser->choices, chooser->count + 1, sizeof(struct choice));

    struct choice *choice = &chooser->choices[chooser->count++];
    choice->kind = kind;
    snprintf(choice->name, sizeof choice->name, "%s", name);
    snprintf(choice->note, sizeof choice->note, "%s", note);
    return choice;
}

/* A PC's own serial ports would crowd out the rest; a driver's row reaches them. */
static void add_usb_ports(struct chooser *chooser)
{
    struct serial_port *ports = NULL;
    size_t count = 0;

    if (serial_list(&ports, &count, &(struct error){{0}}) != STATUS_OK)
        return;
    for (size_t index = 0; index < count && ports[index].is_usb; index++) {
        const struct serial_port *port = &ports[index];
        struct choice *choice = add_choice(chooser, CHOICE_PORT, port->path, "");
        snprintf(choice->note, sizeof choice->note, "%04x:%04x %s", port->vendor_id,
                 port->product_id, port->description);
    }
    free(ports);
}

static void add_simulated_panel(struct chooser *chooser, const struct model *model)
{
    struct choice *choice = add_choice(chooser, CHOICE_SIMULATOR, model->name, "");

    snprintf(choice->note, sizeof choice->note, "%dx%d, %s, %s backlight", model->video.h_active,
             model->video.v_active, model->interface == INTERFACE_EDP ? "eDP" : "LVDS",
             model->backlight == BACKLIGHT_LED ? "LED" : "CCFL");
}

void chooser_refresh(struct chooser *chooser, const struct model_list *catalog, int64_t now_us)
{
    const struct choice selected =
        chooser->count ? chooser->choices[chooser->selected] : (struct choice){0};

    if (chooser->count && now_us - chooser->listed_us < RELIST_US)
        return;
    chooser->listed_us = now_us;
    chooser->count = 0;
    add_usb_ports(chooser);
    for (size_t index = 0; index < catalog->count; index++)
        add_simulated_panel(chooser, catalog->models[index]);
    for (const struct adapter_driver *const *driver = adapter_drivers; *driver; driver++)
        if (strcmp((*driver)->name, SIMULATOR_DRIVER) != 0)
            add_choice(chooser, CHOICE_DRIVER, (*driver)->name, (*driver)->summary);

    chooser->selected = 0;
    for (size_t index = 0; index < chooser->count; index++)
        if (strcmp(chooser->choices[index].name, selected.name) == 0)
            chooser->selected = index;
}

void chooser_free(struct chooser *chooser)
{
    free(chooser->choices);
    *chooser = (struct chooser){0};
}

void chooser_move(struct chooser *chooser, int rows)
{
    const int selected = MIN_OF((int)chooser->selected + rows, (int)chooser->count - 1);

    chooser->selected = (size_t)MAX_OF(selected, 0);
}

void chooser_turn_driver(struct chooser *chooser, int steps)
{
    const int count = (int)port_driver_count();

    if (count)
        chooser->port_driver = (size_t)(((int)chooser->port_driver + count + steps) % count);
}

static void add_spec(const struct chooser *chooser, const struct choice *choice, struct text *spec)
{
    if (choice->kind == CHOICE_PORT)
        text_add(spec, "%s:%s", port_driver_name(chooser->port_driver), choice->name);
    else if (choice->kind == CHOICE_SIMULATOR)
        text_add(spec, SIMULATOR_DRIVER ":panel=%s", choice->name);
    else
        text_add(spec, "%s:", choice->name);
}

bool chooser_spec(const struct chooser *chooser, struct text *spec)
{
    if (!chooser->count)
        return false;
    add_spec(chooser, &chooser->choices[chooser->selected], spec);
    return chooser->choices[chooser->selected].kind != CHOICE_DRIVER;
}

/* A note that is too long loses whole clauses. */
static void add_note(struct text *row, const char *note, size_t width)
{
    char *shown = memory_string(note);

    for (size_t at = strlen(shown); at > 0 && row->length + strlen(shown) > width; at--)
        if (shown[at] == ',' || shown[at] == ':')
            shown[at] = '\0';
    text_add_untrusted(row, shown);
    free(shown);
}

static void draw_choice(const struct chooser *chooser, size_t index, struct pen pen)
{
    const bool is_selected = index == chooser->selected;
    const enum ink ink = is_selected ? INK_BAR : INK_PLAIN;
    struct text row = {0};

    text_add(&row, "%s", is_selected ? " > " : "   ");
    add_spec(chooser, &chooser->choices[index], &row);
    text_pad(&row,
             chooser->choices[index].kind == CHOICE_DRIVER ? DRIVER_NOTE_COLUMN : NOTE_COLUMN);
    add_note(&row, chooser->choices[index].note, (size_t)MAX_OF(pen.end_x - pen.x, 0));
    pen_write(&pen, ink, "%s", text_string(&row));
    pen_fill(&pen, ink, " ", pen.end_x);
    text_free(&row);
}

void chooser_draw(const struct chooser *chooser, bool is_connected, struct area area)
{
    struct pen pen = pen_at(area_take_top(&area, 1), 0);

    pen_write(&pen, INK_NOTICE, "Choose an adapter with Up and Down%s",
              is_connected ? ". Enter powers down and changes to it." : ", then press Enter.");
    if (!chooser->count)
        return;

    /* Above the selection lie the choices before it, and a title for each kind up to its own. */
    const int selected_row =
        (int)chooser->selected + (int)chooser->choices[chooser->selected].kind + 1;
    int row = MIN_OF(area.height - 1 - selected_row, 0);
    size_t index = 0;
    for (enum choice_kind kind = 0; kind < COUNT_OF(kind_titles); kind++) {
        pen = pen_at(area, row++);
        if (kind == CHOICE_PORT && chooser->choices[0].kind != CHOICE_PORT)
            pen_write(&pen, INK_HEADING,
                      "Serial ports: none on USB. Plug one in and it appears here.");
        else
            pen_write(&pen, INK_HEADING, "%s", kind_titles[kind]);
        for (; index < chooser->count && chooser->choices[index].kind == kind; index++)
            draw_choice(chooser, index, pen_at(area, row++));
    }
}
