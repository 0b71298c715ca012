/* From the bytes that a reader has gathered to the EDIDs in them. */
#ifndef EDID_FORMS_FINDS_H
#define EDID_FORMS_FINDS_H

#include "edid/load.h"

enum {
    DUMP_MAX_SIZE = 65536, /* the largest EEPROM */
    FINDS_MAX = 4096,
};

/* The first thing that went wrong. */
struct fault {
    int line; /* 0 while nothing has */
    size_t offset;
    char message[200];
};

void fault_note(struct fault *fault, int line, size_t offset, const char *format, ...)
    PRINTF_LIKE(4);

struct dump {
    const char *form;
    int line;
    struct fault fault;
    size_t length;
    uint8_t bytes[DUMP_MAX_SIZE];
    bool is_set_apart[DUMP_MAX_SIZE / EDID_BLOCK_SIZE]; /* for each block: other lines precede it */
};

/* The caller frees it. */
struct dump *dump_new(void);
void dump_start(struct dump *dump, const char *form, int line);

/* Bytes past the largest size are dropped. */
void dump_add(struct dump *dump, uint8_t byte);

/* Whether it has as many bytes as it declares. */
bool dump_is_complete(const struct dump *dump);
bool dump_is_valid(const struct dump *dump);

/* An EDID, or what is left of one. */
bool dump_resembles_edid(const struct dump *dump);

/* Start from {0}. */
struct finds {
    struct edid_list list;
    struct edid_found last_resort;
    size_t offered;
    bool is_overfull;
};

/* Parts EDIDs that follow each other, and cuts each to the length that it declares. */
void finds_add(struct finds *finds, const struct dump *dump);

/* Keeps the longest of these, for a file in which there turns out to be no EDID. */
void finds_add_last_resort(struct finds *finds, const struct dump *dump);

/* After the last reader: puts the list in the order of the file. */
void finds_settle(struct finds *finds);

/* A log prints an EDID again at each probe. */
void finds_merge_repeats(struct finds *finds);

bool found_same_bytes(const struct edid_found *a, const struct edid_found *b);

#endif
