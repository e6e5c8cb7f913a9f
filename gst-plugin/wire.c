#include "wire.h"

#include <math.h>
#include <string.h>

G_STATIC_ASSERT(G_BYTE_ORDER == G_LITTLE_ENDIAN);

typedef struct {
  const guint8 *at;
  gsize left;
} Cursor;

static const guint8 *take(Cursor *cursor, guint64 size) {
  if (size > cursor->left)
    return NULL;
  const guint8 *start = cursor->at;
  cursor->at += size;
  cursor->left -= size;
  return start;
}

static gboolean take_into(Cursor *cursor, void *target, gsize size) {
  const guint8 *source = take(cursor, size);
  if (source)
    memcpy(target, source, size);
  return source != NULL;
}

static gboolean decode_field(Cursor *cursor, TsFieldType type, void *target) {
  guint32 word;
  if (type == TS_FIELD_TIME)
    return take_into(cursor, target, sizeof(gint64));
  if (!take_into(cursor, &word, sizeof word))
    return FALSE;

  if (type == TS_FIELD_TEXT) {
    const char *text = (const char *)take(cursor, (guint64)word + 1);
    *(const char **)target = text;
    return text && text[word] == '\0' && g_utf8_validate_len(text, word, NULL);
  }
  if (type == TS_FIELD_NUMBERS) {
    TsNumbers *numbers = target;
    *numbers = (TsNumbers){take(cursor, (guint64)word * sizeof(gdouble)), word};
    return numbers->data != NULL;
  }
  *(gint32 *)target = type == TS_FIELD_FLAG ? word != 0 : (gint32)word;
  return TRUE;
}

gboolean ts_wire_decode(const guint8 *packet, gsize size, TsReport *report) {
  Cursor cursor = {packet, size};
  guint32 type;
  if (!take_into(&cursor, &type, sizeof type) || type >= TS_REPORT_COUNT)
    return FALSE;
  report->type = type;
  for (const TsField *field = ts_report_fields[type]; field->type != TS_FIELD_END; field++)
    if (!decode_field(&cursor, field->type, (guint8 *)report + field->offset))
      return FALSE;
  return cursor.left == 0;
}

static void append_word(GByteArray *packet, guint32 word) {
  g_byte_array_append(packet, (const guint8 *)&word, sizeof word);
}

gboolean ts_wire_encode(const TsCommand *command, GByteArray *packet) {
  append_word(packet, command->type);
  for (const TsField *field = ts_command_fields[command->type]; field->type != TS_FIELD_END; field++) {
    const void *source = (const guint8 *)command + field->offset;
    if (field->type == TS_FIELD_TEXT) {
      const char *text = *(const char *const *)source ? *(const char *const *)source : "";
      gsize length = strnlen(text, TS_MAX_PACKET_SIZE);
      append_word(packet, length);
      g_byte_array_append(packet, (const guint8 *)text, length + 1);
    } else if (field->type == TS_FIELD_NUMBERS) {
      const TsNumbers *numbers = source;
      append_word(packet, numbers->count);
      if (numbers->count > 0)
        g_byte_array_append(packet, numbers->data, numbers->count * sizeof(gdouble));
    } else {
      g_byte_array_append(packet, source, field->type == TS_FIELD_TIME ? sizeof(gint64) : sizeof(gint32));
    }
  }
  return packet->len <= TS_MAX_PACKET_SIZE;
}

gdouble ts_number(TsNumbers numbers, guint index) {
  gdouble value = 0;
  if (index < numbers.count)
    memcpy(&value, (const guint8 *)numbers.data + index * sizeof value, sizeof value);
  return isfinite(value) ? value : 0;
}
