<?xml version="1.0"?>
<!--
  Fits the cooling curve room + (start - room) exp(-minutes / tau) to measured.csv. To make
  it yours, replace the simulator, the template, the data and the variables, and then run:

      mpcotool check input.xml

  simulator  is started as: cooling.sh FILLED_TEMPLATE OUTPUT
  metric     compares the last column of OUTPUT with that of the data, row by row.
             If your simulator writes its own error instead, remove it.
  algorithm  "auto" chooses the method, and stops by itself. With budget="500" it would
             go on looking until it has tried that many points.
  width      "slots" shapes the search to all the cores that it gets. A number in its place
             gives the same search on every machine.
-->
<optimize simulator="cooling.sh" metric="rmse" algorithm="auto" width="slots">

  <!-- One experiment for each data file. In its template, @value(NAME)@ becomes a value. -->
  <experiment name="measured.csv" template1="cooling.template"/>

  <!-- The parameters to find. Take scale="log" where the range spans powers of ten. -->
  <variable name="start" minimum="40" maximum="100"/>
  <variable name="room" minimum="0" maximum="35"/>
  <variable name="tau" minimum="1" maximum="100" scale="log"/>

</optimize>
