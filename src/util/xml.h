/* Outside text in XML. */
#ifndef UTIL_XML_H
#define UTIL_XML_H

#include <stdio.h>

/* Fit for an attribute too. What XML has no way to hold is spelled out: \x01, \uffff. */
void xml_put_text(const char *string, FILE *stream);

#endif
