package table

import (
	"errors"
	"fmt"
	"slices"
	"strings"

	"github.com/mpcotool/mpcotool/internal/table/layout"
	"github.com/mpcotool/mpcotool/internal/table/netcdf"
)

// readNetCDF makes a table of one variable, with its coordinates in the columns
// before it. It reads no more of the variable than the condition can keep.
func readNetCDF(path string, r *request) (f *frame, err error) {
	var placed error // which says where it is already
	err = netcdf.Use(path, func(file *netcdf.File) error {
		main, err := mainVariable(file, r)
		if err != nil {
			return err
		}
		var window netcdf.Window
		if coordinates := namesOf(r.conditionChoices()); len(coordinates) > 0 && len(coordinates) == len(r.condition.Names) {
			grid, err := file.Grid(main, coordinates, nil)
			if err != nil {
				return err
			}
			var rows rowSet
			if rows, placed = r.filter(gridFrame(grid, coordinates, r)); placed != nil {
				return nil
			} else if rows.len() == 0 {
				placed = r.noRowMeets(gridFrame(grid, coordinates, r))
				return nil
			}
			window = grid.Around(rows.list)
		}
		names := file.Dimensions(main)
		for _, name := range r.names(file.Has) {
			if name != parseChoice(r.value).name && !slices.ContainsFunc(append(names, main), func(s string) bool { return strings.EqualFold(s, name) }) {
				names = append(names, name)
			}
		}
		grid, err := file.Grid(main, append(names, main), window)
		if err == nil {
			f = gridFrame(grid, append(names, mainName(main, r)), r)
			f.unread = keep(file.Data(), func(name string) bool { return !f.isName(name) })
		}
		return err
	})
	if _, tooLarge := errors.AsType[*netcdf.TooLargeError](err); tooLarge {
		err = fmt.Errorf("%w; pick by coordinate with %s", err, r.Attribute("where"))
	}
	if err != nil {
		return nil, r.Errorf(0, "%w", err)
	}
	return f, placed
}

func namesOf(choices []choice) (names []string) {
	for _, c := range choices {
		if c.name != "" {
			names = append(names, c.name)
		}
	}
	return names
}

// mainName gives the variable's name as it was asked for, with any group.
func mainName(main string, r *request) string {
	if asked := parseChoice(r.value).name; asked != "" {
		return asked
	}
	return main
}

func mainVariable(file *netcdf.File, r *request) (string, error) {
	data := slices.DeleteFunc(file.Data(), func(name string) bool { return slices.Contains(r.names(file.Has), name) })
	asked := file.EnterGroup(parseChoice(r.value).name)
	switch {
	case asked != "" && file.Has(asked):
		return asked, nil
	case asked != "":
		return "", fmt.Errorf("%s=%q is no variable; the variables are %.400s", r.Attribute("column"), r.value, strings.Join(file.Names(), ", "))
	case r.value == "" && file.Has(r.measuredName):
		return r.measuredName, nil
	case len(data) == 1:
		return data[0], nil
	}
	return "", &variablesError{r.Attribute("column"), data}
}

// A variablesError says that a NetCDF file has several variables to choose from.
type variablesError struct {
	attribute string
	names     []string
}

func (e *variablesError) Error() string {
	return fmt.Sprintf("set %s to the name of a variable; the file has %.400s", e.attribute, fmt.Sprintf("%q", e.names))
}

func gridFrame(grid *netcdf.Grid, names []string, r *request) *frame {
	o := r.Options
	o.Unit, o.Decimal = "value", ""
	return &frame{Table: layout.Known(grid.Text, names, o), origin: "variables", units: grid.Units, calendars: grid.Calendars}
}
