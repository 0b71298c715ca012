/*
 * Follows one dump from its first row to its last. The first row shows how numbers are written
 * and what stands beside them; any text may come before, between and after the rows.
 */
#ifndef EDID_FORMS_FOLLOW_H
#define EDID_FORMS_FOLLOW_H

#include "edid/forms/finds.h"
#include "edid/forms/row.h"

/* The dump starts after `lead`. Returns its last token. */
struct token follow_dump(const struct token *lead, const struct notation *notation,
                         struct dump *dump);

#endif
