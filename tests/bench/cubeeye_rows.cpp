#include "base/error.hpp"
#include "base/ownership.hpp"
#include "decoders/cubeeye/flash.hpp"
#include "decoders/cubeeye/gradient.hpp"
#include "decoders/cubeeye/pictures.hpp"
#include "decoders/image/depth_filters.hpp"
#include "decoders/image/lens_maps.hpp"
#include "sim/cubeeye/scene.hpp"
#include "tests/bench/row.hpp"

#include <Python.h>
#include <malloc.h>

#include <algorithm>

namespace pb::bench {
namespace {

using PythonObject = Owned<PyObject, Py_DecRef>;

PythonObject owned(PyObject* result) {
    if (result != nullptr)
        return PythonObject{result};
    PyErr_Print();
    throw Error{"the NumPy peer failed", "run tools/bench, which installs python3-numpy"};
}

PythonObject viewOf(Bytes bytes) {
    char* memory = const_cast<char*>(asText(bytes).data());
    return owned(PyMemoryView_FromMemory(memory, std::ssize(bytes), PyBUF_READ));
}

/// Python runs in this thread, so that it is timed as we are.
PythonObject importPeer() {
    if (Py_IsInitialized() == 0) {
        // NumPy's temporaries would otherwise be unmapped and faulted in again for every frame.
        constexpr int kKeptBytes = 16 << 20;
        ::mallopt(M_MMAP_THRESHOLD, kKeptBytes);
        ::mallopt(M_TRIM_THRESHOLD, 4 * kKeptBytes);
        Py_Initialize();
        PySys_SetObject("dont_write_bytecode", Py_True);
        PyList_Append(PySys_GetObject("path"), owned(PyUnicode_FromString("tests/bench")).get());
    }
    return owned(PyImport_ImportModule("cubeeye_numpy"));
}

/// No real frame is public, so both sides get the model's room.
class Contest : Pinned {
public:
    Contest() {
        sim::CubeEyeScene room{{}};
        sim::packCubeEyeFrame(room.expose({}), frame_);
        const PythonObject module = importPeer(); // It starts Python, which the views need.
        peer_ = owned(PyObject_CallMethod(module.get(), "Decoder", "OOO", viewOf(frame_).get(),
                                          viewOf(asBytes(cubeeye::gradientTable())).get(),
                                          viewOf(asBytes(factors_)).get()));
    }

    /// Depth, then amplitude.
    Bytes ours(const DepthFilterChoice& choice) {
        const auto depth = std::span{pictures_}.first(cubeeye::kPixels);
        cubeeye::decodeZ(frame_, factors_, depth);
        cubeeye::decodeAmplitude(frame_, std::span{pictures_}.last(cubeeye::kPixels));
        if (choice.any())
            std::ranges::copy(filters_.apply(choice, depth), depth.begin());
        return asBytes(pictures_);
    }

    /// The peer keeps the array that it returns.
    Bytes numpy(const char* method) {
        const PythonObject array = owned(PyObject_CallMethod(peer_.get(), method, nullptr));
        const PythonObject view = owned(PyMemoryView_FromObject(array.get()));
        const Py_buffer* buffer = PyMemoryView_GET_BUFFER(view.get());
        return {static_cast<const uint8_t*>(buffer->buf), static_cast<size_t>(buffer->len)};
    }

private:
    ByteVector frame_;
    const std::vector<uint16_t> factors_ = zOverRange(cubeeye::kNominalLens);
    std::vector<uint16_t> pictures_ = std::vector<uint16_t>(2 * cubeeye::kPixels);
    DepthFilters filters_{cubeeye::kWidth, cubeeye::kHeight};
    PythonObject peer_;
};

Row numpyRow(std::string name, const DepthFilterChoice& choice, const char* method) {
    const auto contest = std::make_shared<Contest>();
    return {.name = std::move(name),
            .peer = "NumPy",
            .runOurs = [contest, choice] { return contest->ours(choice); },
            .runPeer = [contest, method] { return contest->numpy(method); },
            .agree = [](Bytes ours, Bytes peers) { return std::ranges::equal(ours, peers); }};
}

Row plainCubeEyeRow() {
    return numpyRow("cubeeye", {}, "plain");
}

Row filteredCubeEyeRow() {
    return numpyRow("cubeeye-filtered", {.nearestMm = 150, .outlier = true, .flyingPixel = true}, "filtered");
}

} // namespace

std::vector<RowMaker> cubeEyeRows() {
    return {plainCubeEyeRow, filteredCubeEyeRow};
}

} // namespace pb::bench
