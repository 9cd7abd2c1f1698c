// A Vulkan driver that forwards to lavapipe, and misbehaves as the environment says.
//
// FAULT=drop or lose   At submission FAULT_AT it runs none of the commands, or loses the device.
// FAULT=scribble       From then on, each copy of more than a word writes 100s instead.
// DIVISION_ERROR=E     Its compiler makes every scalar quotient too small by the share E.
// CARD_BYTES=N         It poses as a discrete GPU with a budget of N bytes, past which it would page.
//                      Other programs have filled its small host-visible heap. It reports the size
//                      of each pipeline cache that it is given.
#include <dlfcn.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <vulkan/vulkan.h>

// Declares a replacement for a function, and the place for lavapipe's own.
#define REPLACE(result, name, ...) \
    static PFN_vk##name real_##name; \
    static result own_##name(__VA_ARGS__)

static void *lavapipe(const char *name) {
    return dlsym(dlopen("libvulkan_lvp.so", RTLD_NOW), name);
}

static int submissions, is_lost;

static int is_fault(const char *name) {
    return strcmp(getenv("FAULT"), name) == 0;
}

REPLACE(VkResult, QueueSubmit, VkQueue queue, uint32_t count, const VkSubmitInfo *work, VkFence fence) {
    if (count != 1 || ++submissions != atoi(getenv("FAULT_AT")) || is_fault("scribble")) {
        return real_QueueSubmit(queue, count, work, fence);
    }
    is_lost = is_fault("lose");
    VkSubmitInfo signals_alone = *work;
    signals_alone.commandBufferCount = 0;
    return real_QueueSubmit(queue, 1, &signals_alone, fence);
}

REPLACE(VkResult, WaitSemaphores, VkDevice device, const VkSemaphoreWaitInfo *what, uint64_t timeout) {
    VkResult result = real_WaitSemaphores(device, what, timeout);
    return is_lost ? VK_ERROR_DEVICE_LOST : result;
}

static PFN_vkCmdFillBuffer fill_buffer;

REPLACE(void, CmdCopyBuffer, VkCommandBuffer commands, VkBuffer from, VkBuffer to, uint32_t count, const VkBufferCopy *parts) {
    union { float number; uint32_t bits; } scribble = {100};
    if (is_fault("scribble") && submissions >= atoi(getenv("FAULT_AT")) && parts->size > 4) {
        fill_buffer(commands, to, parts->dstOffset, parts->size, scribble.bits);
    } else {
        real_CmdCopyBuffer(commands, from, to, count, parts);
    }
}

enum { OP_TYPE_FLOAT = 22, OP_CONSTANT = 43, OP_MULTIPLY = 133, OP_DIVIDE = 136, HEADER_WORDS = 5, ID_BOUND = 3 };

// Follows each scalar division in the SPIR-V with a multiplication.
REPLACE(VkResult, CreateShaderModule, VkDevice device, const VkShaderModuleCreateInfo *given,
        const VkAllocationCallbacks *allocator, VkShaderModule *module) {
    double factor = 1 - atof(getenv("DIVISION_ERROR"));
    float single_factor = factor;
    uint32_t *code = malloc(3 * given->codeSize), *out = code + HEADER_WORDS;
    // Of f32, and of f64.
    uint32_t types[2] = {0}, factors[2] = {0};
    memcpy(code, given->pCode, 4 * HEADER_WORDS);
    for (const uint32_t *in = given->pCode + HEADER_WORDS; in < given->pCode + given->codeSize / 4; in += *in >> 16) {
        uint32_t operation = *in & 0xffff, *copy = memcpy(out, in, 4 * (*in >> 16));
        out += *in >> 16;
        if (operation == OP_TYPE_FLOAT) {
            int is_double = in[2] == 64;
            *out++ = (4 + is_double) << 16 | OP_CONSTANT;
            *out++ = types[is_double] = in[1];
            *out++ = factors[is_double] = code[ID_BOUND]++;
            memcpy(out, is_double ? (void *)&factor : (void *)&single_factor, 4 + 4 * is_double);
            out += 1 + is_double;
        } else if (operation == OP_DIVIDE && (in[1] == types[0] || in[1] == types[1])) {
            copy[2] = code[ID_BOUND]++;
            uint32_t product[] = {5 << 16 | OP_MULTIPLY, in[1], in[2], copy[2], factors[in[1] == types[1]]};
            memcpy(out, product, sizeof product);
            out += 5;
        }
    }
    VkShaderModuleCreateInfo changed = *given;
    changed.pCode = code;
    changed.codeSize = 4 * (out - code);
    VkResult result = real_CreateShaderModule(device, &changed, allocator, module);
    free(code);
    return result;
}

// Each is a heap, and the one type of memory in it.
enum { CARD, WINDOW, HOST, HEAPS, WINDOW_BYTES = 256 << 20, MOST_ALLOCATIONS = 4096 };

static struct { VkDeviceMemory memory; VkDeviceSize bytes; } on_card[MOST_ALLOCATIONS];
static int allocations;

REPLACE(void, GetPhysicalDeviceProperties, VkPhysicalDevice card, VkPhysicalDeviceProperties *found) {
    real_GetPhysicalDeviceProperties(card, found);
    found->deviceType = VK_PHYSICAL_DEVICE_TYPE_DISCRETE_GPU;
}

REPLACE(void, GetPhysicalDeviceProperties2, VkPhysicalDevice card, VkPhysicalDeviceProperties2 *found) {
    real_GetPhysicalDeviceProperties2(card, found);
    found->properties.deviceType = VK_PHYSICAL_DEVICE_TYPE_DISCRETE_GPU;
}

REPLACE(void, GetPhysicalDeviceMemoryProperties, VkPhysicalDevice card, VkPhysicalDeviceMemoryProperties *found) {
    VkMemoryPropertyFlags local = VK_MEMORY_PROPERTY_DEVICE_LOCAL_BIT;
    VkMemoryPropertyFlags visible = VK_MEMORY_PROPERTY_HOST_VISIBLE_BIT | VK_MEMORY_PROPERTY_HOST_COHERENT_BIT;
    *found = (VkPhysicalDeviceMemoryProperties){
        HEAPS, {{local, CARD}, {local | visible, WINDOW}, {visible | VK_MEMORY_PROPERTY_HOST_CACHED_BIT, HOST}},
        HEAPS, {{atoll(getenv("CARD_BYTES")), local}, {WINDOW_BYTES, local}, {8ull << 30, 0}},
    };
}

REPLACE(void, GetPhysicalDeviceMemoryProperties2, VkPhysicalDevice card, VkPhysicalDeviceMemoryProperties2 *found) {
    own_GetPhysicalDeviceMemoryProperties(card, &found->memoryProperties);
    VkPhysicalDeviceMemoryBudgetPropertiesEXT *budget = found->pNext;
    for (int heap = 0; budget && heap < HEAPS; heap++) {
        budget->heapBudget[heap] = found->memoryProperties.memoryHeaps[heap].size;
        budget->heapUsage[heap] = heap == WINDOW ? WINDOW_BYTES : 0;
    }
    for (int index = 0; budget && index < allocations; index++) {
        budget->heapUsage[CARD] += on_card[index].bytes;
    }
}

REPLACE(VkResult, EnumerateDeviceExtensionProperties, VkPhysicalDevice card, const char *layer, uint32_t *count,
        VkExtensionProperties *found) {
    VkResult result = real_EnumerateDeviceExtensionProperties(card, layer, count, found);
    if (found) {
        found[*count] = (VkExtensionProperties){VK_EXT_MEMORY_BUDGET_EXTENSION_NAME, 1};
    }
    ++*count;
    return result;
}

// An older lavapipe lacks the extension.
REPLACE(VkResult, CreateDevice, VkPhysicalDevice card, const VkDeviceCreateInfo *given,
        const VkAllocationCallbacks *allocator, VkDevice *device) {
    const char *names[given->enabledExtensionCount];
    VkDeviceCreateInfo changed = *given;
    changed.ppEnabledExtensionNames = names;
    changed.enabledExtensionCount = 0;
    for (uint32_t index = 0; index < given->enabledExtensionCount; index++) {
        if (strcmp(given->ppEnabledExtensionNames[index], VK_EXT_MEMORY_BUDGET_EXTENSION_NAME) != 0) {
            names[changed.enabledExtensionCount++] = given->ppEnabledExtensionNames[index];
        }
    }
    return real_CreateDevice(card, &changed, allocator, device);
}

REPLACE(void, GetBufferMemoryRequirements, VkDevice device, VkBuffer buffer, VkMemoryRequirements *needs) {
    real_GetBufferMemoryRequirements(device, buffer, needs);
    needs->memoryTypeBits = (1 << HEAPS) - 1;
}

REPLACE(VkResult, AllocateMemory, VkDevice device, const VkMemoryAllocateInfo *given,
        const VkAllocationCallbacks *allocator, VkDeviceMemory *memory) {
    VkMemoryAllocateInfo changed = *given;
    changed.memoryTypeIndex = 0;
    VkResult result = real_AllocateMemory(device, &changed, allocator, memory);
    if (given->memoryTypeIndex == CARD && allocations < MOST_ALLOCATIONS) {
        on_card[allocations].memory = *memory;
        on_card[allocations++].bytes = given->allocationSize;
    }
    return result;
}

REPLACE(void, FreeMemory, VkDevice device, VkDeviceMemory memory, const VkAllocationCallbacks *allocator) {
    for (int index = 0; index < allocations; index++) {
        if (on_card[index].memory == memory) {
            on_card[index].bytes = 0;
        }
    }
    real_FreeMemory(device, memory, allocator);
}

REPLACE(VkResult, CreatePipelineCache, VkDevice device, const VkPipelineCacheCreateInfo *given,
        const VkAllocationCallbacks *allocator, VkPipelineCache *cache) {
    fprintf(stderr, "the driver was given %s cache\n", given->initialDataSize ? "a stored" : "an empty");
    return real_CreatePipelineCache(device, given, allocator, cache);
}

static PFN_vkVoidFunction replaced(const char *name, PFN_vkVoidFunction real);

REPLACE(PFN_vkVoidFunction, GetDeviceProcAddr, VkDevice device, const char *name) {
    fill_buffer = (PFN_vkCmdFillBuffer)real_GetDeviceProcAddr(device, "vkCmdFillBuffer");
    return replaced(name, real_GetDeviceProcAddr(device, name));
}

static PFN_vkVoidFunction replaced(const char *name, PFN_vkVoidFunction real) {
#define IF_SET(variable, function) \
    if (real && getenv(variable) && (!strcmp(name, "vk" #function) || !strcmp(name, "vk" #function "KHR"))) { \
        real_##function = (PFN_vk##function)real; \
        return (PFN_vkVoidFunction)own_##function; \
    }
    IF_SET("VK_ICD_FILENAMES", GetDeviceProcAddr)
    IF_SET("FAULT", QueueSubmit)
    IF_SET("FAULT", WaitSemaphores)
    IF_SET("FAULT", CmdCopyBuffer)
    IF_SET("DIVISION_ERROR", CreateShaderModule)
    IF_SET("CARD_BYTES", GetPhysicalDeviceProperties)
    IF_SET("CARD_BYTES", GetPhysicalDeviceProperties2)
    IF_SET("CARD_BYTES", GetPhysicalDeviceMemoryProperties)
    IF_SET("CARD_BYTES", GetPhysicalDeviceMemoryProperties2)
    IF_SET("CARD_BYTES", EnumerateDeviceExtensionProperties)
    IF_SET("CARD_BYTES", CreateDevice)
    IF_SET("CARD_BYTES", GetBufferMemoryRequirements)
    IF_SET("CARD_BYTES", AllocateMemory)
    IF_SET("CARD_BYTES", FreeMemory)
    IF_SET("CARD_BYTES", CreatePipelineCache)
    return real;
}

PFN_vkVoidFunction vk_icdGetInstanceProcAddr(VkInstance instance, const char *name) {
    return replaced(name, ((PFN_vkGetInstanceProcAddr)lavapipe("vk_icdGetInstanceProcAddr"))(instance, name));
}

VkResult vk_icdNegotiateLoaderICDInterfaceVersion(uint32_t *version) {
    return ((VkResult(*)(uint32_t *))lavapipe("vk_icdNegotiateLoaderICDInterfaceVersion"))(version);
}
