// Compiles HLSL files named N-ENTRY.hlsl, as Direct3D 12 would: compile dxc|fxc FILE...
#include <d3dcompiler.h>
#include <windows.h>

#include <cstdio>
#include <fstream>
#include <iterator>
#include <string>

// The first methods of DXC's interfaces, which mingw has no header for.
struct DxcResult : IUnknown {
    virtual HRESULT WINAPI GetStatus(HRESULT *) = 0;
    virtual HRESULT WINAPI GetResult(ID3DBlob **) = 0;
    virtual HRESULT WINAPI GetErrorBuffer(ID3DBlob **) = 0;
};
struct DxcSource {
    const void *text;
    SIZE_T size;
    UINT encoding;
};
struct DxcCompiler : IUnknown {
    virtual HRESULT WINAPI Compile(const DxcSource *, LPCWSTR *, UINT32, void *, REFIID, void **) = 0;
};
const GUID COMPILER_CLASS = {0x73e22d93, 0xe6ce, 0x47f3, {0xb5, 0xbf, 0xf0, 0x66, 0x4f, 0x39, 0xc1, 0xb0}};
const GUID COMPILER = {0x228b4687, 0x5a6a, 0x4730, {0x90, 0x0c, 0x97, 0x02, 0xb2, 0x20, 0x3f, 0x54}};
const GUID RESULT = {0x58346cda, 0xdde7, 0x4497, {0x94, 0x61, 0x6f, 0x87, 0xaf, 0x5e, 0x06, 0x59}};

HRESULT dxc(const std::string &text, const std::string &entry, ID3DBlob **errors) {
    using Create = HRESULT(WINAPI *)(REFCLSID, REFIID, void **);
    auto create = (Create)GetProcAddress(LoadLibraryA("dxcompiler.dll"), "DxcCreateInstance");
    DxcCompiler *compiler;
    DxcResult *result;
    std::wstring wide(entry.begin(), entry.end());
    LPCWSTR arguments[] = {L"-E", wide.c_str(), L"-T", L"cs_6_0", L"-HV", L"2018", L"-no-warnings", L"-Ges"};
    DxcSource source = {text.data(), text.size(), CP_UTF8};
    HRESULT status = create(COMPILER_CLASS, COMPILER, (void **)&compiler);
    if (SUCCEEDED(status)) status = compiler->Compile(&source, arguments, std::size(arguments), nullptr, RESULT, (void **)&result);
    if (SUCCEEDED(status)) {
        result->GetStatus(&status);
        result->GetErrorBuffer(errors);
    }
    return status;
}

HRESULT fxc(const std::string &text, const std::string &entry, ID3DBlob **errors) {
    auto compile = (decltype(&D3DCompile))GetProcAddress(LoadLibraryA("d3dcompiler_47.dll"), "D3DCompile");
    ID3DBlob *code;
    return compile(text.data(), text.size(), nullptr, nullptr, nullptr, entry.c_str(), "cs_5_1", D3DCOMPILE_ENABLE_STRICTNESS, 0, &code, errors);
}

int main(int count, char **words) {
    int failures = count < 3;
    for (int index = 2; index < count; index++) {
        std::string path = words[index];
        std::ifstream file(path);
        std::string text(std::istreambuf_iterator<char>(file), {});
        size_t start = path.rfind('-') + 1;
        ID3DBlob *errors = nullptr;
        auto compile = std::string(words[1]) == "dxc" ? dxc : fxc;
        if (FAILED(compile(text, path.substr(start, path.rfind('.') - start), &errors))) {
            failures++;
            printf("%s: %.*s\n", path.c_str(), errors ? (int)errors->GetBufferSize() : 0, errors ? (char *)errors->GetBufferPointer() : "");
        }
    }
    printf("%s: %d shaders, %d refused\n", words[1], count - 2, failures);
    return failures > 0;
}
