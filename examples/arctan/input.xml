<?xml version="1.0"?>
<!-- The fit of fit.mac as an input file. Build the cost program first: cc -O2 -o arctan arctan.c -lm -->
<optimize simulator="arctan" algorithm="differential-evolution" width="slots" npopulation="40" crossover="0.8" factor="0.81">
  <experiment name="data.txt" template1="values.template"/>
  <variable name="height" minimum="0" maximum="200"/>
  <variable name="position" minimum="-50" maximum="150"/>
  <variable name="width" minimum="-1" maximum="1"/>
  <constraint expression="width != 0"/>
  <file name="data.txt"/>
</optimize>
