/* The few functions of Node-API and libuv that watch.c calls. Both ABIs are stable, and Node's headers are often
 * absent. */
#pragma once
#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

typedef struct Env *Env;
typedef struct Value *Value;
typedef struct Reference *Reference;
typedef struct Scope *Scope;
typedef struct Call *Call;
typedef struct Loop Loop;
typedef struct Poll Poll;

/* Each gives 0, or a status. */
int napi_add_env_cleanup_hook(Env, void (*hook)(void *), void *data);
int napi_close_handle_scope(Env, Scope);
int napi_create_external(Env, void *data, void *finalize, void *hint, Value *result);
int napi_create_function(Env, const char *name, size_t length, Value (*body)(Env, Call), void *data, Value *result);
int napi_create_reference(Env, Value, uint32_t count, Reference *result);
int napi_delete_reference(Env, Reference);
int napi_fatal_exception(Env, Value error);
int napi_get_and_clear_last_exception(Env, Value *result);
int napi_get_boolean(Env, bool, Value *result);
int napi_get_cb_info(Env, Call, size_t *count, Value *arguments, Value *receiver, void **data);
int napi_get_reference_value(Env, Reference, Value *result);
int napi_get_uv_event_loop(Env, Loop **result);
int napi_get_value_external(Env, Value, void **result);
int napi_get_value_int32(Env, Value, int32_t *result);
int napi_make_callback(Env, void *context, Value receiver, Value function, size_t count, const Value *, Value *result);
int napi_open_handle_scope(Env, Scope *result);
int napi_remove_env_cleanup_hook(Env, void (*hook)(void *), void *data);
int napi_set_named_property(Env, Value object, const char *name, Value);
int napi_throw_error(Env, const char *code, const char *message);

enum { NAPI_PENDING_EXCEPTION = 10, UV_POLL = 8 };

void uv_close(Poll *, void (*closed)(void *));
void *uv_handle_get_data(const Poll *);
void uv_handle_set_data(Poll *, void *data);
size_t uv_handle_size(int type);
int uv_poll_init(Loop *, Poll *, int fd);
int uv_poll_start(Poll *, int events, void (*ready)(Poll *, int status, int events));
const char *uv_strerror(int error);
