/* Manufacturers' names, from the hwdata package's list of PNP IDs. */
#ifndef EDID_VENDOR_H
#define EDID_VENDOR_H

struct vendor_name {
    char text[96]; /* "" if the list does not have it */
};

/* The list's text, for the caller to free, or NULL if it is not installed. */
char *vendor_list_read(void);

/* `list` may be NULL. */
struct vendor_name vendor_list_find(const char *list, const char letters[4]);

#endif
