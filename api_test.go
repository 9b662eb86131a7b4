package locsniff_test

import (
	"bytes"
	"encoding/json"
	"go/ast"
	"go/importer"
	"go/parser"
	"go/token"
	"go/types"
	"io"
	"os"
	"os/exec"
	"slices"
	"strings"
	"testing"
)

func isInternal(path string) bool { return slices.Contains(strings.Split(path, "/"), "internal") }

// publicPackages returns the module's packages that a caller can import, as the compiler sees them.
func publicPackages(t *testing.T) []*types.Package {
	t.Helper()
	list := func(args ...string) []byte {
		out, err := exec.Command("go", append([]string{"list"}, args...)...).Output()
		if err != nil {
			t.Fatalf("go list %s: %v", args, err)
		}
		return out
	}
	paths := strings.Fields(string(list("-f", `{{if and .GoFiles (ne .Name "main")}}{{.ImportPath}}{{end}}`, "./...")))
	paths = slices.DeleteFunc(paths, isInternal)
	exports := map[string]string{}
	for lines := json.NewDecoder(bytes.NewReader(list(append([]string{"-export", "-deps", "-json=ImportPath,Export"}, paths...)...))); lines.More(); {
		var p struct{ ImportPath, Export string }
		if err := lines.Decode(&p); err != nil {
			t.Fatal(err)
		}
		exports[p.ImportPath] = p.Export
	}
	compiled := importer.ForCompiler(token.NewFileSet(), "gc", func(path string) (io.ReadCloser, error) { return os.Open(exports[path]) })
	var packages []*types.Package
	for _, path := range paths {
		p, err := compiled.Import(path)
		if err != nil {
			t.Fatal(err)
		}
		packages = append(packages, p)
	}
	return packages
}

// apiWalk follows every type that a caller can reach from exported names.
type apiWalk struct {
	// aliased holds the types that a public package gives a second name.
	aliased, seen map[*types.TypeName]bool
	nameless      []string
}

func exportedBy(packages []*types.Package) []types.Object {
	var all []types.Object
	for _, p := range packages {
		for _, name := range p.Scope().Names() {
			if token.IsExported(name) {
				all = append(all, p.Scope().Lookup(name))
			}
		}
	}
	return all
}

// namelessTypes lists the types in the packages' API that a caller can't write, each with the way to it.
func namelessTypes(packages []*types.Package) []string {
	w := &apiWalk{aliased: map[*types.TypeName]bool{}, seen: map[*types.TypeName]bool{}}
	for _, object := range exportedBy(packages) {
		name, isType := object.(*types.TypeName)
		if named, ok := types.Unalias(object.Type()).(*types.Named); ok && isType && name.IsAlias() {
			w.aliased[named.Obj()] = true
		}
	}
	for _, object := range exportedBy(packages) {
		w.walk(object.Type(), object.Pkg().Name()+"."+object.Name())
	}
	return w.nameless
}

func (w *apiWalk) walk(t types.Type, way string) {
	switch t := types.Unalias(t).(type) {
	case *types.Named:
		w.named(t, way)
	case *types.Map:
		w.walk(t.Key(), way)
		w.walk(t.Elem(), way)
	case interface{ Elem() types.Type }: // a pointer, slice, array or channel
		w.walk(t.Elem(), way)
	case *types.Signature:
		for _, v := range slices.AppendSeq(slices.Collect(t.Params().Variables()), t.Results().Variables()) {
			w.walk(v.Type(), way)
		}
	case *types.Struct:
		for field := range t.Fields() {
			w.member(field, way)
		}
	case *types.Interface:
		for method := range t.Methods() {
			w.member(method, way)
		}
	}
}

func (w *apiWalk) member(member types.Object, way string) {
	field, _ := member.(*types.Var)
	switch {
	case member.Exported():
		w.walk(member.Type(), way+"."+member.Name())
	case field != nil && field.Embedded(): // its exported fields are promoted
		embedded := field.Type()
		if pointer, ok := embedded.(*types.Pointer); ok {
			embedded = pointer.Elem()
		}
		w.walk(embedded.Underlying(), way)
	}
}

func (w *apiWalk) named(t *types.Named, way string) {
	for argument := range t.TypeArgs().Types() {
		w.walk(argument, way)
	}
	name := t.Obj()
	if name.Pkg() == nil || !strings.HasPrefix(name.Pkg().Path(), "locsniff") || w.seen[name] {
		return
	}
	w.seen[name] = true
	if !w.aliased[name] && (!name.Exported() || isInternal(name.Pkg().Path())) {
		w.nameless = append(w.nameless, name.Pkg().Path()+"."+name.Name()+", by "+way)
	}
	w.walk(t.Underlying(), way)
	for method := range types.NewMethodSet(types.NewPointer(t)).Methods() {
		w.member(method.Obj(), way)
	}
}

func TestCallersCanNameEveryTypeInTheAPI(t *testing.T) {
	for _, nameless := range namelessTypes(publicPackages(t)) {
		t.Error("a caller can't name", nameless)
	}
}

func TestTheWalkFindsNamelessTypes(t *testing.T) {
	const source = `package p
		type (a int; b int; c int; d int; private int)
		type C = c
		type T struct { F []map[string]*a; G func() C; h private }
		func (*T) M(chan b) {}
		var V interface{ Get() d }`
	files := token.NewFileSet()
	file, err := parser.ParseFile(files, "p.go", source, 0)
	if err != nil {
		t.Fatal(err)
	}
	p, err := new(types.Config).Check("locsniff/p", files, []*ast.File{file}, nil)
	if err != nil {
		t.Fatal(err)
	}
	want := []string{"locsniff/p.a, by p.T.F", "locsniff/p.b, by p.T.M", "locsniff/p.d, by p.V.Get"}
	if got := namelessTypes([]*types.Package{p}); !slices.Equal(got, want) {
		t.Errorf("got %q, want %q", got, want)
	}
}
