/*
 * The readers of text. Each looks through the whole of it and adds what it finds. The first three
 * know one notation each, and blank what they have read; the last takes all other hex.
 */
#ifndef EDID_FORMS_READERS_H
#define EDID_FORMS_READERS_H

#include "edid/forms/finds.h"

void read_intel_hex(char *text, struct finds *finds);
void read_base64(char *text, struct finds *finds);
void read_byte_tables(char *text, struct finds *finds);
void read_hex_dumps(const char *text, struct finds *finds);

/* Names each EDID after the output or the registry key that the text gives before it. */
void name_connectors(const char *text, struct edid_list *list);

#endif
