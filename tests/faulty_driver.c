// A Vulkan driver that forwards to lavapipe, and misbehaves at submission FAULT_AT of the queue:
// with FAULT=drop it runs none of that submission's commands, and with FAULT=lose the device is lost.
#include <dlfcn.h>
#include <stdlib.h>
#include <string.h>
#include <vulkan/vulkan.h>

static PFN_vkGetDeviceProcAddr real_device_function;
static PFN_vkQueueSubmit real_submit;
static PFN_vkWaitSemaphores real_wait;
static int submissions, is_lost;

static void *lavapipe(const char *name) {
    return dlsym(dlopen("libvulkan_lvp.so", RTLD_NOW), name);
}

static VkResult submit(VkQueue queue, uint32_t count, const VkSubmitInfo *work, VkFence fence) {
    if (count != 1 || ++submissions != atoi(getenv("FAULT_AT"))) {
        return real_submit(queue, count, work, fence);
    }
    is_lost = strcmp(getenv("FAULT"), "lose") == 0;
    VkSubmitInfo signals_alone = *work;
    signals_alone.commandBufferCount = 0;
    return real_submit(queue, 1, &signals_alone, fence);
}

static VkResult wait(VkDevice device, const VkSemaphoreWaitInfo *what, uint64_t timeout) {
    VkResult result = real_wait(device, what, timeout);
    return is_lost ? VK_ERROR_DEVICE_LOST : result;
}

static PFN_vkVoidFunction device_function(VkDevice device, const char *name) {
    PFN_vkVoidFunction real = real_device_function(device, name);
    if (real && strcmp(name, "vkQueueSubmit") == 0) {
        real_submit = (PFN_vkQueueSubmit)real;
        return (PFN_vkVoidFunction)submit;
    }
    if (real && strcmp(name, "vkWaitSemaphores") == 0) {
        real_wait = (PFN_vkWaitSemaphores)real;
        return (PFN_vkVoidFunction)wait;
    }
    return real;
}

PFN_vkVoidFunction vk_icdGetInstanceProcAddr(VkInstance instance, const char *name) {
    PFN_vkVoidFunction real = ((PFN_vkGetInstanceProcAddr)lavapipe("vk_icdGetInstanceProcAddr"))(instance, name);
    if (real && strcmp(name, "vkGetDeviceProcAddr") == 0) {
        real_device_function = (PFN_vkGetDeviceProcAddr)real;
        return (PFN_vkVoidFunction)device_function;
    }
    return real;
}

VkResult vk_icdNegotiateLoaderICDInterfaceVersion(uint32_t *version) {
    return ((VkResult(*)(uint32_t *))lavapipe("vk_icdNegotiateLoaderICDInterfaceVersion"))(version);
}
