// A Vulkan layer for one instance and one device at a time. Files in the working folder direct it:
//   lose-in-CALL        the device is lost from the next such call on, and the file is removed
//   show-second-layer   windows offer two layers, and show the second
// It notes each device that is opened, and the pipelines bound for each frame, in calls.txt.
// The few types that it needs are declared here, so that it builds without Vulkan's headers.

#include <stdint.h>
#include <stdio.h>
#include <string.h>
#include <unistd.h>

typedef void *(*Lookup)(void *handle, const char *name);

enum { DEVICE_LOST = -4, LOADER_INSTANCE_INFO = 47, LOADER_DEVICE_INFO = 48, LINK_INFO = 0 };

struct Link { struct Link *next; Lookup instance_function, device_function; };
struct Chained { int type; struct Chained *next; int function; struct Link *link; };
struct Capabilities { uint32_t counts[2], extents[6], most_layers; };
struct Swapchain {
    int type; void *next; uint32_t flags; void *surface;
    uint32_t images, format, space, extent[2], layers, usage, sharing, families; void *family_list;
    uint32_t transform, alpha, mode, clipped; void *old;
};
struct Copy { uint32_t source[7], aspect, level, layer, layers, offset[3], extent[3]; };

static struct Link below;
static void *instance, *device;
static int is_lost, is_stereo;
static unsigned pipelines;

#define BELOW(name, own) ((__typeof__(&own))below.device_function(device, name))
#define INSTANCE_BELOW(name, own) ((__typeof__(&own))below.instance_function(instance, name))

static void note(const char *word, unsigned number) {
    FILE *file = fopen("calls.txt", "a");
    fprintf(file, "%s %u\n", word, number);
    fclose(file);
}

static struct Link take_link(struct Chained *info, int type) {
    while (info->type != type || info->function != LINK_INFO) info = info->next;
    struct Link own = *info->link;
    info->link = own.next;
    return own;
}

static int create_instance(struct Chained *info, void *allocator, void **made) {
    below.instance_function = take_link(info, LOADER_INSTANCE_INFO).instance_function;
    instance = NULL;
    int result = INSTANCE_BELOW("vkCreateInstance", create_instance)(info, allocator, made);
    instance = *made;
    return result;
}

static int create_device(void *physical, struct Chained *info, void *allocator, void **made) {
    below.device_function = take_link(info, LOADER_DEVICE_INFO).device_function;
    int result = INSTANCE_BELOW("vkCreateDevice", create_device)(physical, info, allocator, made);
    device = *made;
    is_lost = 0;
    note("device", 1);
    return result;
}

static int unless_lost(int result, const char *file) {
    if (unlink(file) == 0) is_lost = 1;
    return is_lost ? DEVICE_LOST : result;
}

static int submit(void *queue, uint32_t count, void *submissions, void *fence) {
    note("pipelines", pipelines);
    pipelines = 0;
    return unless_lost(BELOW("vkQueueSubmit2", submit)(queue, count, submissions, fence), "lose-in-vkQueueSubmit2");
}

static int wait_for(void *own, void *info, uint64_t timeout) {
    return unless_lost(BELOW("vkWaitSemaphores", wait_for)(own, info, timeout), "lose-in-vkWaitSemaphores");
}

static int wait_idle(void *own) {
    return unless_lost(BELOW("vkDeviceWaitIdle", wait_idle)(own), "lose-in-vkDeviceWaitIdle");
}

static void bind_pipeline(void *commands, int point, void *pipeline) {
    pipelines++;
    BELOW("vkCmdBindPipeline", bind_pipeline)(commands, point, pipeline);
}

static int capabilities(void *physical, void *surface, struct Capabilities *found) {
    int result = INSTANCE_BELOW("vkGetPhysicalDeviceSurfaceCapabilitiesKHR", capabilities)(physical, surface, found);
    found->most_layers = access("show-second-layer", F_OK) == 0 ? 2 : 1;
    return result;
}

static int create_swapchain(void *own, struct Swapchain *info, void *allocator, void **made) {
    struct Swapchain plain = *info;
    is_stereo = info->layers == 2;
    plain.layers = 1;
    return BELOW("vkCreateSwapchainKHR", create_swapchain)(own, &plain, allocator, made);
}

static void copy(void *commands, void *from, int layout, void *to, int to_layout, uint32_t count, struct Copy *regions) {
    for (uint32_t index = 0; index < count; index++) {
        struct Copy region = regions[index];
        if (is_stereo && region.layer-- == 0) continue;
        BELOW("vkCmdCopyImage", copy)(commands, from, layout, to, to_layout, 1, &region);
    }
}

#define OFFER(text, own) if (strcmp(name, text) == 0) return own

void *device_function(void *handle, const char *name) {
    OFFER("vkGetDeviceProcAddr", device_function);
    OFFER("vkQueueSubmit2", submit);
    OFFER("vkWaitSemaphores", wait_for);
    OFFER("vkDeviceWaitIdle", wait_idle);
    OFFER("vkCmdBindPipeline", bind_pipeline);
    OFFER("vkCreateSwapchainKHR", create_swapchain);
    OFFER("vkCmdCopyImage", copy);
    return below.device_function(handle, name);
}

void *instance_function(void *handle, const char *name) {
    OFFER("vkGetInstanceProcAddr", instance_function);
    OFFER("vkCreateInstance", create_instance);
    OFFER("vkCreateDevice", create_device);
    OFFER("vkGetPhysicalDeviceSurfaceCapabilitiesKHR", capabilities);
    return handle ? below.instance_function(handle, name) : NULL;
}
