/* Text for hosts. The C library's own would follow the host's locale. Every `size` counts the final zero. */
#pragma once

#include "plugin.h"

bool text_equals(const char *a, const char *b);

/* These cut long text short between two characters. */
void text_copy(char *to, size_t size, const char *text);
void text_append(char *to, size_t size, const char *text);
void text_to_utf16(uint16_t *to, size_t size, const char *text);
void text_from_utf16(char *to, size_t size, const uint16_t *text);

/* To four significant digits, with every digit before the point. */
void text_append_number(char *to, size_t size, double number);

/* A step's name, or a number with no unit. */
void text_format_value(char *to, size_t size, const Parameter *parameter, double value);
bool text_parse_value(const char *text, const Parameter *parameter, double *value);
